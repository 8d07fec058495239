//! The baseline that the planner is measured against.

use super::finish;
use super::horizon::Forecast;
use super::places::Effort;
use super::pricing::Query;
use super::problem::{Shot, ShotProblem};
use super::region::Domain;
use super::search::Search;
use crate::Progress;
use crate::cutoff::Stoppable;

/// Each head in turn takes the shot that is proven to add most, however long that takes.
pub fn one_at_a_time(problem: &ShotProblem) -> Vec<Option<Shot>> {
    let forecast = Forecast::new(problem);
    let mut never = |_: Progress| false;
    let mut search = Search::new(problem, &forecast, &mut never);
    place_each(&mut search).expect("nothing stops it");
    finish::shots(&mut search)
}

fn place_each(search: &mut Search) -> Stoppable {
    search.score_staying()?;
    for head in 0..search.views.len() {
        search.views[head].look(&mut search.meter)?;
        search.respond(head, Effort::full(0))?;
        search.plan.cover(Some(head), &mut search.scratch);
        let query = Query {
            prices: &search.scratch,
            domain: &Domain::ALL,
            known: search.plan.0[head].pays.profit(&search.scratch),
            tolerance: 1e-6,
        };
        let view = &search.views[head];
        let (columns, _) = search.pricer.price(view, query, &mut search.meter)?;
        search.respond_with(head, columns)?;
    }
    Ok(())
}
