//! Orbital elements in any of their usual forms: TLE, and OMM as JSON, CSV, KVN or XML.

mod omm;
mod set;
#[cfg(test)]
mod tests;
mod tle;

use crate::orbit::dynamics::Elements;
use crate::text::{Fault, InputError, Result, Time};

/// The satellite's set in the text that is dated nearest to `now`. Faults in other satellites' sets do not matter.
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
    if norad.is_none() && sets.iter().any(|set| set.norad != sets[0].norad) {
        // A row that is nobody's, such as one of units, is no second satellite.
        for set in sets {
            if set.norad.is_none() {
                set.elements?;
            }
        }
        return Err(InputError::new(
            Fault::Missing,
            "norad",
            "is needed, as these are elements of several satellites",
        ));
    }
    let is_alone = sets.len() == 1;
    sets.retain(|set| norad.is_none() || set.norad == norad || (set.norad.is_none() && is_alone));
    let sets: Vec<Elements> = sets
        .into_iter()
        .map(|set| set.elements)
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
