//! Two-line element sets, with or without a line for the name.

use super::set::{ParsedSet, validate};
use crate::orbit::dynamics::Elements;
use crate::text::{Fault, InputError, Result};

const COLUMNS: usize = 69;

pub(super) fn sets(text: &str) -> Vec<ParsedSet> {
    let mut lines = text
        .lines()
        .map(str::trim)
        .zip(1..)
        .filter(|(line, _)| is_data(line))
        .peekable();
    let mut sets = Vec::new();
    while let Some((first, number)) = lines.next() {
        let second = lines.next_if(|(second, _)| first.starts_with('1') && second.starts_with('2'));
        let elements = match second {
            Some((second, _)) => read_elements(first, second),
            None => Err(malformed("lacks its other line".into())),
        };

        sets.push(ParsedSet {
            norad: catalogue_number(first),
            elements: elements.map_err(|error| {
                InputError::new(
                    error.fault,
                    format!("the TLE at line {number}"),
                    error.to_string(),
                )
            }),
        });
    }
    sets
}

fn is_data(line: &str) -> bool {
    // A name may start with a digit too, but is short.
    (line.starts_with("1 ") || line.starts_with("2 "))
        && (line.len() > 26 || catalogue_number(line).is_some())
}

/// The catalogue number. In Alpha-5 its first place is a letter other than I and O, counting on from 10.
fn catalogue_number(line: &str) -> Option<u64> {
    let field = line.get(2..7)?.trim_start();
    field.parse().ok().or_else(|| {
        let tens_of_thousands = 10 + "ABCDEFGHJKLMNPQRSTUVWXYZ".find(field.get(..1)?)? as u64;
        Some(tens_of_thousands * 10_000 + field[1..].parse::<u64>().ok()?)
    })
}

fn read_elements(first: &str, second: &str) -> Result<Elements> {
    if let Some(line) = [first, second]
        .into_iter()
        .find(|line| line.len() != COLUMNS || !line.is_ascii())
    {
        let which = &line[..1];
        let columns = line.chars().count();
        return Err(malformed(format!(
            "its line {which} must be {COLUMNS} plain characters with every space kept, and has {columns}"
        )));
    }
    // The sgp4 crate does unchecked arithmetic on the checksum digit.
    if let Some(line) = [first, second]
        .into_iter()
        .find(|line| !line.ends_with(|last: char| last.is_ascii_digit()))
    {
        return Err(malformed(format!(
            "its line {} must end in a checksum digit",
            &line[..1]
        )));
    }
    let set = sgp4::Elements::from_tle(None, first.as_bytes(), second.as_bytes())
        .map_err(|error| malformed(error.to_string()))?;
    let elements = Elements {
        norad: set.norad_id,
        epoch: set.datetime.and_utc(),
        revolutions_per_day: set.mean_motion,
        eccentricity: set.eccentricity,
        inclination: set.inclination,
        right_ascension: set.right_ascension,
        argument_of_perigee: set.argument_of_perigee,
        mean_anomaly: set.mean_anomaly,
        drag: set.drag_term,
    };
    validate(elements, set.ephemeris_type.into())
}

fn malformed(reason: String) -> InputError {
    InputError::new(Fault::Malformed, "", reason)
}
