//! Orbital elements in any of their usual forms: TLE, and OMM as JSON, CSV, KVN or XML.

mod omm;
#[cfg(test)]
mod tests;
mod tle;

use crate::orbit::dynamics::Elements;
use crate::scene::Time;
use crate::text::{Fault, InputError, Result};

/// One set as it was found: whose it is, if that much could be read, and what it says.
type ParsedSet = (Option<u64>, Result<Elements>);

/// Of one satellite's sets in the text, the one dated nearest to `now`. Faults in other satellites' do not matter.
///
/// The catalogue number may be left out if the text is about one satellite.
pub(crate) fn elements(text: &str, norad: Option<u64>, now: Time) -> Result<Elements> {
    // Text pasted from a web page has these for spaces.
    let text = text.replace(['\u{a0}', '\u{2007}', '\u{202f}'], " ");
    let mut sets = match text.trim_start().chars().next() {
        Some('{' | '[') => omm::json(&text)?,
        Some('<') => omm::xml(text.trim_start())?,
        _ => match text
            .lines()
            .find(|line| line.to_ascii_uppercase().contains("MEAN_MOTION"))
        {
            Some(line) if line.contains('=') => omm::kvn(&text),
            Some(_) => omm::csv(&text)?,
            None => tle::sets(&text),
        },
    };
    if sets.is_empty() {
        return Err(InputError::new(
            Fault::Malformed,
            "",
            "found no elements: expected TLE, or OMM in JSON, CSV, KVN or XML",
        ));
    }
    if norad.is_none()
        && sets
            .iter()
            .any(|(catalogue_number, _)| *catalogue_number != sets[0].0)
    {
        // A row that is nobody's, such as one of units, is no second satellite.
        sets.into_iter()
            .filter(|(catalogue_number, _)| catalogue_number.is_none())
            .try_for_each(|(_, set)| set.map(drop))?;
        return Err(InputError::new(
            Fault::Missing,
            "norad",
            "is needed, as these are elements of several satellites",
        ));
    }
    let is_alone = sets.len() == 1;
    sets.retain(|(catalogue_number, _)| {
        norad.is_none() || *catalogue_number == norad || (catalogue_number.is_none() && is_alone)
    });
    let sets: Vec<Elements> = sets
        .into_iter()
        .map(|(_, set)| set)
        .collect::<Result<_>>()?;
    let nearest = sets.into_iter().min_by_key(|set| (set.epoch - now).abs());
    let nearest = nearest.map(|set| Elements {
        norad: norad.unwrap_or(set.norad),
        ..set
    });
    nearest.ok_or_else(|| {
        InputError::new(
            Fault::Missing,
            "",
            format!("found no elements of satellite {}", norad.unwrap_or(0)),
        )
    })
}

/// Refuses what SGP4 would turn into nonsense without complaint.
fn validate(elements: Elements, ephemeris_type: f64) -> Result<Elements> {
    if ephemeris_type != 0.0 && ephemeris_type != 2.0 {
        let reason =
            format!("{ephemeris_type} is not for SGP4, which is type 0; type 4 is SGP4-XP");
        return Err(InputError::invalid(reason).within("ephemeris type"));
    }
    let ranges = [
        ("mean motion", elements.revolutions_per_day, 0.05..=20.0),
        ("eccentricity", elements.eccentricity, 0.0..=0.99),
        ("inclination", elements.inclination, 0.0..=180.0),
        ("right ascension", elements.right_ascension, -360.0..=360.0),
        (
            "argument of perigee",
            elements.argument_of_perigee,
            -360.0..=360.0,
        ),
        ("mean anomaly", elements.mean_anomaly, -360.0..=360.0),
        ("drag term", elements.drag, -10.0..=10.0),
    ];
    match ranges
        .into_iter()
        .find(|(_, value, range)| !range.contains(value))
    {
        Some((name, value, range)) => Err(InputError::invalid(format!(
            "must be from {} to {}, not {value}",
            range.start(),
            range.end()
        ))
        .within(name)),
        None => Ok(elements),
    }
}
