//! `oapd site line`

use super::report::Report;
use super::{Common, search};
use crate::cli::failure::Failure;
use crate::siting::line::Sensor;
use crate::siting::{Role, Survey, flag, lacks, line, note_unused, positive};

const EXAMPLES: &str = "Examples:
  oapd site line problem.json --svg plan.svg
  oapd site line sensors.csv --length 12000
  oapd site line river.geojson sensors.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    common: Common,
    /// The length of a straight line along the x axis
    #[arg(long, value_parser = flag(positive))]
    length: Option<f64>,
}

pub(super) fn run(Arguments { common, length }: &Arguments) -> Result<(), Failure> {
    let mut survey = Survey::of(common, Role::Point, None)?;
    note_unused(
        survey.points.drain(..).count() + survey.sites.drain(..).count(),
        "points",
    );
    // A fence runs round its polygon.
    let fences = survey
        .polygons
        .drain(..)
        .flatten()
        .map(|ring| [&ring[..], &ring[..1]].concat());
    survey.paths.extend(fences);
    // A map's own `length` is only an attribute, in who knows what unit.
    let length = length.or(survey.settings.length.filter(|_| survey.paths.is_empty()));
    survey
        .paths
        .extend(length.map(|length| vec![(0.0, 0.0), (length, 0.0)]));
    let path = match survey.paths.as_slice() {
        [] => {
            return Err(lacks(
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
    let (sensors, ids): (Vec<Sensor>, _) = survey
        .sensors
        .iter()
        .map(|(sensor, id)| (*sensor, id.as_deref()))
        .unzip();
    if sensors.is_empty() {
        return Err(lacks(
            "sensors",
            "list them, each with a fixed and a variable cost",
        ));
    }
    let mut report = Report::new(
        &survey,
        search::run(common, None, |watch| line::solve(path, &sensors, watch))?,
    );
    report.ids = ids;
    report.finish(common)
}
