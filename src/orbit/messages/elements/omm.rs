//! The CCSDS Orbit Mean-Elements Message: the same names in four notations.

use std::borrow::Cow;

use chrono::NaiveDateTime;

use super::set::{ParsedSet, validate};
use crate::orbit::dynamics::Elements;
use crate::text;
use crate::text::{Document, Fields, InputError, Result, Table, Time, excerpt};

/// Several times the whole public catalogue.
const MAX_SETS: usize = 200_000;
const MAX_XML_NODES: u32 = 4_000_000;
const NUMERIC_FIELDS: [&str; 7] = [
    "MEAN_MOTION",
    "ECCENTRICITY",
    "INCLINATION",
    "RA_OF_ASC_NODE",
    "ARG_OF_PERICENTER",
    "MEAN_ANOMALY",
    "BSTAR",
];
/// Fields that may be left out, with the values that each may have.
const REQUIRED_METADATA: [(&str, &[&str]); 4] = [
    ("MEAN_ELEMENT_THEORY", &["SGP4", "SGP/SGP4", "TLE"]),
    ("REF_FRAME", &["TEME"]),
    ("TIME_SYSTEM", &["UTC"]),
    ("CENTER_NAME", &["EARTH"]),
];

pub(super) fn json(text: &str) -> Result<Vec<ParsedSet>> {
    Document::parse(text)?
        .root()
        .list(MAX_SETS, |entry| Ok(parse_set(&entry.object()?)))
}

pub(super) fn csv(text: &str) -> Result<Vec<ParsedSet>> {
    Table::parse(text, &["EPOCH", "MEAN_MOTION"], &NUMERIC_FIELDS)?
        .rows(MAX_SETS, |row| Ok(parse_set(row)))
}

pub(super) fn kvn(text: &str) -> Vec<ParsedSet> {
    let pairs = text.lines().filter_map(|line| line.split_once('='));
    // A unit may follow in square brackets.
    let pairs: Vec<_> = pairs
        .map(|(name, value)| (name.trim(), value.split('[').next().unwrap_or(value).trim()))
        .collect();
    let messages = pairs.chunk_by(|_, next| !next.0.eq_ignore_ascii_case("CCSDS_OMM_VERS"));
    messages.map(|pairs| parse_set(&Pairs(pairs))).collect()
}

pub(super) fn xml(text: &str) -> Result<Vec<ParsedSet>> {
    let document = text::xml::parse_up_to(MAX_XML_NODES, text)?;
    let messages = document
        .descendants()
        .filter(|node| node.tag_name().name() == "omm")
        .map(|message| {
            let pairs: Vec<_> = message
                .descendants()
                .filter_map(|node| Some((node.tag_name().name(), node.text()?.trim())))
                .collect();
            parse_set(&Pairs(&pairs))
        });
    Ok(messages.collect())
}

/// The names and values of one KVN or XML message.
struct Pairs<'a>(&'a [(&'a str, &'a str)]);

impl Fields for Pairs<'_> {
    fn text(&self, name: &str) -> Result<Option<Cow<'_, str>>> {
        let mut values = self
            .0
            .iter()
            .filter(|(key, value)| key.eq_ignore_ascii_case(name) && !value.is_empty());
        match (values.next(), values.next()) {
            (_, Some(_)) => Err(InputError::invalid("is given twice in one message").within(name)),
            (pair, None) => Ok(pair.map(|&(_, value)| value.into())),
        }
    }

    fn number(&self, name: &str) -> Result<Option<f64>> {
        self.parsed(name, text::number)
    }
}

fn parse_set(fields: &impl Fields) -> ParsedSet {
    let norad = fields.parsed("NORAD_CAT_ID", catalogue_number);
    ParsedSet {
        norad: norad.clone().unwrap_or_default(),
        elements: norad.and_then(|norad| read_elements(fields, norad.unwrap_or(0))),
    }
}

fn catalogue_number(text: &str) -> Result<u64> {
    // A program that holds every number as a float writes 90001.0.
    let digits = text.trim().strip_suffix(".0").unwrap_or(text.trim());
    digits
        .parse()
        .map_err(|_| InputError::invalid(format!("must be a whole number, not {}", excerpt(text))))
}

fn read_elements(fields: &impl Fields, norad: u64) -> Result<Elements> {
    for (name, allowed) in REQUIRED_METADATA {
        let given = fields.text(name)?;
        if let Some(other) = given.filter(|given| {
            !allowed
                .iter()
                .any(|one| one.eq_ignore_ascii_case(given.trim()))
        }) {
            return Err(InputError::invalid(format!(
                "must be {}, not {}",
                allowed[0],
                excerpt(&other)
            ))
            .within(name));
        }
    }
    let [
        revolutions_per_day,
        eccentricity,
        inclination,
        right_ascension,
        argument_of_perigee,
        mean_anomaly,
        drag,
    ] = NUMERIC_FIELDS.map(|name| fields.required_number(name));
    let elements = Elements {
        norad,
        epoch: fields
            .parsed("EPOCH", epoch)?
            .ok_or_else(|| InputError::missing("EPOCH"))?,
        revolutions_per_day: revolutions_per_day?,
        eccentricity: eccentricity?,
        inclination: inclination?,
        right_ascension: right_ascension?,
        argument_of_perigee: argument_of_perigee?,
        mean_anomaly: mean_anomaly?,
        drag: drag?,
    };
    validate(elements, fields.number("EPHEMERIS_TYPE")?.unwrap_or(0.0))
}

/// An epoch is in UTC unless it says otherwise, by month and day or by day of the year.
fn epoch(text: &str) -> Result<Time> {
    let bare = text.trim().trim_end_matches('Z').replace(' ', "T");
    for format in ["%Y-%m-%dT%H:%M:%S%.f", "%Y-%jT%H:%M:%S%.f"] {
        if let Ok(time) = NaiveDateTime::parse_from_str(&bare, format) {
            return Ok(time.and_utc());
        }
    }
    text::time(text)
}
