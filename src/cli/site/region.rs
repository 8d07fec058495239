//! `oapd site region`

use super::report::Report;
use super::{Common, scene, search};
use crate::cli::failure::Failure;
use crate::siting::{
    Disc, MipSolver, Region, Role, Site, Survey, disc_cover, flag, lacks, positive,
};

const EXAMPLES: &str = "Examples:
  oapd site region problem.json --svg plan.svg
  oapd site region harbour.geojson masts.csv --radius 800 --scene harbour.toml";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    common: Common,
    /// The radius of candidates that have none of their own
    #[arg(long, value_parser = flag(positive))]
    radius: Option<f64>,
    /// Hand a hard proof to this installed program
    #[arg(long, value_name = "PROGRAM")]
    mip_solver: Option<MipSolver>,
    #[command(flatten)]
    scene: scene::Arguments,
}

pub(super) fn run(
    Arguments {
        common,
        radius,
        mip_solver,
        scene,
    }: &Arguments,
) -> Result<(), Failure> {
    let survey = Survey::of(common, Role::Site, None)?;
    let targets = survey.targets();
    if targets.is_empty() {
        return Err(lacks(
            "regions",
            "give the polygons, lines or points to cover",
        ));
    } else if survey.sites.is_empty() {
        return Err(lacks(
            "candidates",
            "list the places where a sensor may stand",
        ));
    }
    let candidate = |(index, site): (usize, &Site)| {
        let advice =
            "give it, add --radius, or set the role to \"point\" if this place is to be covered";
        let radius = site
            .radius
            .or(*radius)
            .ok_or_else(|| lacks(&format!("candidates[{index}].radius"), advice))?;
        Ok(Disc::new(site.at, radius))
    };
    let candidates = survey
        .sites
        .iter()
        .enumerate()
        .map(candidate)
        .collect::<Result<Vec<_>, Failure>>()?;
    let found = search::run(common, *mip_solver, |watch| {
        Ok(disc_cover::solve(
            &Region::new(&targets),
            &candidates,
            watch,
        ))
    })?;
    let mut report = Report::new(&survey, found);
    report.obstacle = "no candidate reaches";
    scene.finish(&report, &survey, common)
}
