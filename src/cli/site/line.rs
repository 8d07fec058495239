//! `oapd site line`

use glam::DVec2;

use super::arguments::{CommonArguments, flag_parser};
use super::input::{missing, note_unused, read_input};
use super::report::Report;
use super::search;
use crate::cli::failure::Failure;
use crate::siting::line::Sensor;
use crate::siting::{Role, line, positive};

const EXAMPLES: &str = "Examples:
  oapd site line problem.json --svg plan.svg
  oapd site line sensors.csv --length 12000
  oapd site line river.geojson sensors.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    common: CommonArguments,
    /// The length of a straight line along the x axis
    #[arg(long, value_parser = flag_parser(positive))]
    length: Option<f64>,
}

pub(super) fn run(Arguments { common, length }: &Arguments) -> Result<(), Failure> {
    let mut input = read_input(common, Role::Point, None)?;
    note_unused(
        input.points.drain(..).count() + input.sites.drain(..).count(),
        "points",
    );
    // A fence runs round its polygon.
    let fences = input
        .polygons
        .drain(..)
        .flatten()
        .map(|ring| [&ring[..], &ring[..1]].concat());
    input.paths.extend(fences);
    // A map's own `length` is only an attribute, in who knows what unit.
    let length = length.or(input.settings.length.filter(|_| input.paths.is_empty()));
    if let Some(length) = length {
        input.paths.push(vec![DVec2::ZERO, DVec2::new(length, 0.0)]);
    }
    let path = match input.paths.as_slice() {
        [] => {
            return Err(missing(
                "length",
                "give it, or a LineString or Polygon in GeoJSON",
            ));
        }
        [path] => path,
        paths => {
            return Err(Failure::input(format!(
                "there are {} lines: plan one at a time",
                paths.len()
            )));
        }
    };
    let (sensors, ids): (Vec<Sensor>, _) = input
        .sensors
        .iter()
        .map(|(sensor, id)| (*sensor, id.as_deref()))
        .unzip();
    if sensors.is_empty() {
        return Err(missing(
            "sensors",
            "list them, each with a fixed and a variable cost",
        ));
    }
    let mut report = Report::new(
        &input,
        search::run(common, None, |meter, _| line::solve(path, &sensors, meter))?,
    );
    report.ids = ids;
    report.finish(common)
}
