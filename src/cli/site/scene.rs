//! A plan's towers as a configuration of ground scenes.

use std::collections::HashSet;
use std::path::PathBuf;

use oapd_solver::internal::MAX_CAMERAS;

use super::arguments::CommonArguments;
use super::report::Report;
use crate::cli::failure::Failure;
use crate::cli::files;
use crate::cli::flags::number_in;
use crate::config::Config;
use crate::geometry::{LatLon, LocalPlane};
use crate::siting::{CandidateSite, Disc, SitingInput};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// Write the towers as a ground scene in this file; `-` prints it in place of the JSON
    #[arg(long, value_name = "FILE")]
    scene: Option<PathBuf>,
    /// The height of towers that have none of their own [default: a tenth of the range, up to 30]
    #[arg(long, value_name = "METRES", requires = "scene", value_parser = number_in(0.1..=10_000.0))]
    height: Option<f64>,
}

impl Arguments {
    /// Gives the report in every form that was asked for. The discs' sources count `sites`, if there are any.
    pub(super) fn finish(
        &self,
        report: &Report,
        input: &SitingInput,
        common: &CommonArguments,
    ) -> Result<(), Failure> {
        let Some(path) = &self.scene else {
            return report.finish(common);
        };
        let scenes = match report.reason() {
            Some(reason) => Err(Failure::other(format!(
                "there are no towers for a scene: {reason}"
            ))),
            None => self.configuration(&report.plan.discs, &input.sites, input.origin),
        };
        match scenes {
            Ok(text) if path == "-" => files::print(&text).and_then(|_| report.draw(common)),
            _ => report
                .finish(common)
                .and_then(|()| files::write(path, &scenes?)),
        }
    }

    fn configuration(
        &self,
        discs: &[Disc],
        sites: &[CandidateSite],
        origin: Option<LatLon>,
    ) -> Result<String, Failure> {
        let mut towers = discs.to_vec();
        towers.sort_by(|a, b| a.centre.x.total_cmp(&b.centre.x));
        let mut text = String::from("# Towers planned by oapd site, from west to east.\n");
        let mut taken = HashSet::new();
        for (number, tower) in towers.iter().enumerate() {
            if number % MAX_CAMERAS == 0 {
                text += &scene_table(number / MAX_CAMERAS, origin);
            }
            let site = tower.source.and_then(|index| sites.get(index));
            let mut id = site
                .and_then(|site| site.id.as_deref())
                .map_or_else(|| format!("tower-{}", number + 1), safe_id);
            while !taken.insert(id.clone()) {
                id += &format!("-{}", number + 1);
            }
            let (x, y) = tower.centre.into();
            let range = tower.radius.clamp(1.0, LocalPlane::MAX_DISTANCE_METRES);
            let height = site
                .and_then(|site| site.height)
                .or(self.height)
                .unwrap_or((range / 10.0).min(30.0));
            text += &format!("\n[[scenes.cameras]]\nid = \"{id}\"\n");
            text += &format!(
                "position = {{ x = {x:?}, y = {y:?}, height = {height:?} }}\nrange = {range:?}\n"
            );
        }
        if towers.iter().any(|tower| tower.radius < 1.0) {
            files::notice("a scene is in metres, so ranges under 1 were raised to 1");
        }
        if towers.len() > MAX_CAMERAS {
            files::notice(&format!(
                "a scene holds {MAX_CAMERAS} cameras, so the towers are split over several"
            ));
        }
        Config::parse("--scene", &text, []).map_err(|error| {
            Failure::input(format!("the towers do not make a valid scene: {error}"))
        })?;
        Ok(text)
    }
}

/// The head of a scene. Scenes after the first get a number.
fn scene_table(index: usize, origin: Option<LatLon>) -> String {
    let suffix = if index == 0 {
        String::new()
    } else {
        format!("-{}", index + 1)
    };
    let mut text = format!("\n[[scenes]]\nid = \"site{suffix}\"\nkind = \"ground\"\n");
    if let Some(LatLon { lat, lon }) = origin {
        text += &format!("origin = {{ lat = {lat:?}, lon = {lon:?} }}\n");
    }
    text
}

/// An id that is safe in a topic and between quotes.
fn safe_id(id: &str) -> String {
    id.chars()
        .take(40)
        .map(|letter| {
            if letter.is_alphanumeric() || letter == '_' {
                letter
            } else {
                '-'
            }
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use oapd_solver::internal::StepLimit;

    use super::*;
    use crate::siting::layers::problem::Problem;
    use crate::siting::{WorkMeter, layers};

    #[test]
    fn the_towers_of_a_searched_layout_make_a_valid_scene() {
        let problem = Problem::unit_square(&[0.55, 0.3]);
        let plan = layers::solve(&problem, &mut WorkMeter::new(&mut StepLimit(1000))).unwrap();
        let arguments = Arguments {
            scene: None,
            height: None,
        };
        let text = arguments.configuration(&plan.discs, &[], None).unwrap();
        assert!(text.matches("[[scenes.cameras]]").count() >= 2);
    }
}
