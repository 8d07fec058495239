//! The outcomes, as a table or as lines of JSON. Either way a line is one strategy in one scenario.

use std::ops::ControlFlow;

use serde_json::json;

use crate::cli::failure::Failure;
use crate::cli::files;
use crate::simulation::comparison::{Lead, Outcome};

const HEADING: &str = "scenario  strategy  watched  first look  never seen  moves/min  slews/min    worst     lead  worst lead  over\n";

pub(super) struct Report {
    is_json: bool,
    heading: Option<&'static str>,
}

impl Report {
    pub(super) fn new(is_json: bool) -> Self {
        Self {
            is_json,
            heading: (!is_json).then_some(HEADING),
        }
    }

    /// Says to stop once nobody reads the output any more.
    pub(super) fn print(
        &mut self,
        scenario: &str,
        outcomes: &[Outcome],
    ) -> Result<ControlFlow<()>, Failure> {
        let mut text = self.heading.take().unwrap_or_default().to_owned();
        let line = if self.is_json { json_line } else { table_row };
        for outcome in outcomes {
            text += &line(scenario, outcome);
            text.push('\n');
        }
        files::print(&text)
    }
}

fn table_row(scenario: &str, outcome: &Outcome) -> String {
    let Outcome { strategy, mean, .. } = outcome;
    let first_look = mean
        .first_look_seconds
        .map_or_else(|| "-".into(), |seconds| format!("{seconds:.1} s"));
    let watched = 100.0 * mean.watched;
    let never_seen = 100.0 * mean.never_seen;
    let moves = mean.moves_per_minute;
    let slews = mean.slews_per_minute;
    let worst = 100.0 * outcome.worst_watched;
    let lead = outcome.lead.as_ref().map(lead_cells).unwrap_or_default();
    format!(
        "{scenario:<8}  {strategy:<8}  {watched:>6.1}%  {first_look:>10}  {never_seen:>9.1}%  \
         {moves:>9.1}  {slews:>9.1}  {worst:>6.1}%{lead}"
    )
}

fn lead_cells(lead: &Lead) -> String {
    format!(
        "  {:>+6.1}%  {:>+9.1}%  {}",
        100.0 * lead.mean,
        100.0 * lead.worst,
        lead.strongest_baseline
    )
}

fn json_line(scenario: &str, outcome: &Outcome) -> String {
    let mut object = json!(outcome);
    object["scenario"] = scenario.into();
    object.to_string()
}
