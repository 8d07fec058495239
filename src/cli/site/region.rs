//! `oapd site region`

use super::report::Report;
use super::{CommonArguments, scene, search};
use crate::cli::failure::Failure;
use crate::siting::{
    CandidateSite, Disc, MipSolver, Region, Role, SitingInput, disc_cover, flag_parser, missing,
    positive,
};

const EXAMPLES: &str = "Examples:
  oapd site region problem.json --svg plan.svg
  oapd site region harbour.geojson masts.csv --radius 800 --scene harbour.toml";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    common: CommonArguments,
    /// The radius of candidates that have none of their own
    #[arg(long, value_parser = flag_parser(positive))]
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
    let input = SitingInput::of(common, Role::Site, None)?;
    let targets = input.targets();
    if targets.is_empty() {
        return Err(missing(
            "regions",
            "give the polygons, lines or points to cover",
        ));
    } else if input.sites.is_empty() {
        return Err(missing(
            "candidates",
            "list the places where a sensor may stand",
        ));
    }
    let candidate = |(index, site): (usize, &CandidateSite)| {
        let advice =
            "give it, add --radius, or set the role to \"point\" if this place is to be covered";
        let radius = site
            .radius
            .or(*radius)
            .ok_or_else(|| missing(&format!("candidates[{index}].radius"), advice))?;
        Ok(Disc::new(site.position, radius))
    };
    let candidates = input
        .sites
        .iter()
        .enumerate()
        .map(candidate)
        .collect::<Result<Vec<_>, Failure>>()?;
    let outcome = search::run(common, *mip_solver, |meter| {
        Ok(disc_cover::solve(
            &Region::new(&targets),
            &candidates,
            meter,
        ))
    })?;
    let mut report = Report::new(&input, outcome);
    report.obstacle = "no candidate reaches";
    scene.finish(&report, &input, common)
}
