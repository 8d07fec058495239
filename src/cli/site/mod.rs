//! `oapd site`: where sensors should stand.

mod layers;
mod line;
mod points;
mod region;
mod report;
mod scene;
mod search;

use std::path::PathBuf;
use std::time::Duration;

use super::failure::Failure;
use crate::geometry::LatLon;
use crate::text;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Guard a river or fence with sensors of different fixed and variable cost
    Line(line::Arguments),
    /// Choose the fewest candidate sites that cover polygons
    Region(region::Arguments),
    /// Cover an area several times over, with sensors of given ranges
    Layers(layers::Arguments),
    /// Cover points at least cost from sites, a line or a tour
    Points(points::Arguments),
}

/// What all four take.
#[derive(clap::Args)]
pub(crate) struct CommonArguments {
    /// The problem, in any mix of JSON, GeoJSON and CSV files [default: standard input]
    pub files: Vec<PathBuf>,
    /// How long to search, counted from the end of parsing
    #[arg(long, default_value = "10s", value_name = "DURATION", value_parser = text::duration)]
    budget: Duration,
    /// Draw the plan in this file
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Where x and y are 0 [default: the first latitude and longitude in the input]
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true, value_parser = parse_origin)]
    pub origin: Option<LatLon>,
    /// Show no progress
    #[arg(long)]
    quiet: bool,
}

pub(super) fn run(command: &Command) -> Result<(), Failure> {
    match command {
        Command::Line(arguments) => line::run(arguments),
        Command::Region(arguments) => region::run(arguments),
        Command::Layers(arguments) => layers::run(arguments),
        Command::Points(arguments) => points::run(arguments),
    }
}

fn parse_origin(text: &str) -> text::Result<LatLon> {
    let (lat, lon) = text
        .split_once(',')
        .ok_or_else(|| text::InputError::invalid("must be like 54.32,10.14"))?;
    text::place(text::number(lat)?, text::number(lon)?)
}
