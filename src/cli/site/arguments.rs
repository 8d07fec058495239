//! The arguments that every planner takes.

use std::path::PathBuf;
use std::time::Duration;

use crate::geometry::LatLon;
use crate::text;

/// What all four take.
#[derive(clap::Args)]
pub(super) struct CommonArguments {
    /// The problem, in any mix of JSON, GeoJSON and CSV files [default: standard input]
    pub files: Vec<PathBuf>,
    /// How long to search, counted from the end of parsing
    #[arg(long, default_value = "10s", value_name = "DURATION", value_parser = text::duration)]
    pub budget: Duration,
    /// Draw the plan in this file
    #[arg(long, value_name = "FILE")]
    pub svg: Option<PathBuf>,
    /// Where x and y are 0 [default: the first latitude and longitude in the input]
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true, value_parser = parse_origin)]
    pub origin: Option<LatLon>,
    /// Show no progress
    #[arg(long)]
    pub quiet: bool,
}

/// A flag's parser from a number's check.
pub(super) fn flag_parser<T>(
    check: fn(f64) -> text::Result<T>,
) -> impl Fn(&str) -> text::Result<T> + Clone {
    move |text| check(text::number(text)?)
}

fn parse_origin(text: &str) -> text::Result<LatLon> {
    let (lat, lon) = text
        .split_once(',')
        .ok_or_else(|| text::InputError::invalid("must be like 54.32,10.14"))?;
    text::place(text::number(lat)?, text::number(lon)?)
}
