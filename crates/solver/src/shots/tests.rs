//! Holds the reward and the bound to brute force over the model's own shots.

#[allow(dead_code)]
#[path = "../../tests/shots/generate.rs"]
mod generate;

use super::horizon::Forecast;
use super::lanes::Lanes;
use super::pays::total;
use super::planner::ShotPlanner;
use super::problem::{Shot, ShotProblem};
use super::region::{Cell, Family};
use super::search::Search;
use super::tracks::Tracks;
use super::view::View;
use super::window::{Lens, Rectangles};
use crate::{Progress, Status};
use generate::{Generator, advance};

/// What a shot pays for every item.
type Dense = Vec<Lanes>;

fn covers(first: &Dense, second: &Dense) -> bool {
    first.iter().zip(second).all(|(a, b)| !b.above(*a).any())
}

fn keep_undominated(columns: &mut Vec<Dense>, column: Dense) {
    if !columns.iter().any(|known| covers(known, &column)) {
        columns.retain(|known| !covers(&column, known));
        columns.push(column);
    }
}

/// Sliding a pose down an axis loses nothing until it meets a lower edge, so those are enough.
fn edges(rectangles: &[(usize, Rectangles)], cell: &Cell, axis: usize) -> Vec<f32> {
    let edges = rectangles.iter().flat_map(|(_, one)| one.low[axis].0);
    let inside = edges.filter(|edge| (cell.low[axis]..=cell.high[axis]).contains(edge));
    let mut edges: Vec<f32> = inside.chain([cell.low[axis]]).collect();
    edges.sort_by(f32::total_cmp);
    edges.dedup();
    edges
}

fn enumerate(tracks: &Tracks, lens: &Lens, targets: usize, columns: &mut Vec<Dense>) {
    let mut rectangles = Vec::new();
    for sight in &tracks.view.sights {
        let window = lens.window(sight);
        let mut copies = Vec::new();
        tracks.approach.rectangles(&window, window.pay, &mut copies);
        rectangles.extend(copies.into_iter().map(|one| (sight.target as usize, one)));
    }
    for cell in tracks.cells() {
        let tilts = edges(&rectangles, &cell, 1);
        for pan in edges(&rectangles, &cell, 0) {
            for &tilt in &tilts {
                let mut column = vec![Lanes::ZERO; targets];
                for (target, one) in &rectangles {
                    let shown = one.meet(&Cell::around([pan, tilt], 0.0));
                    column[*target] = column[*target].max(one.weight.only(shown));
                }
                let wanted = !columns.iter().any(|known| covers(known, &column));
                if wanted && is_well_clear(tracks.view, tracks.shot([pan, tilt])) {
                    keep_undominated(columns, column);
                }
            }
        }
    }
}

/// The bound holds for shots that keep this far from masks.
fn is_well_clear(view: &View, shot: Shot) -> bool {
    view.rules.allow_shot(shot) && view.rules.allow_with_margin(shot, 1.1)
}

fn columns(search: &Search, head: usize) -> Vec<Dense> {
    let view = &search.views[head];
    let mut staying = vec![Lanes::ZERO; search.scratch.len()];
    search.pool.0[head][0].pays.raise(&mut staying);
    let mut columns = vec![staying];
    for &(mode, zoom, ref lens) in &view.lenses {
        for (rate, rates) in view.rates.iter().enumerate() {
            let tracks = Tracks::new(view, Family { mode, zoom, rate }, lens, *rates);
            enumerate(&tracks, lens, search.scratch.len(), &mut columns);
        }
    }
    columns
}

fn optimum(heads: &[Vec<Dense>], so_far: &Dense) -> f64 {
    let Some((columns, rest)) = heads.split_first() else {
        return total(so_far);
    };
    let rewards = columns.iter().map(|column| {
        let both = so_far.iter().zip(column).map(|(a, b)| a.max(*b));
        optimum(rest, &both.collect())
    });
    rewards.fold(0.0, f64::max)
}

/// Gives the shots, whether they were proven, and whether that took branching.
fn bracket(planner: &mut ShotPlanner, problem: &ShotProblem) -> (Vec<Option<Shot>>, bool, bool) {
    let forecast = Forecast::new(problem);
    let mut stops = Vec::new();
    let mut cutoff = |progress: Progress| {
        stops.push(progress);
        stops.len() > 2000
    };
    let mut search = Search::new(problem, &forecast, &mut cutoff);
    let plan = planner.run(&mut search, 0.0);
    let heads: Vec<_> = (0..problem.heads.len())
        .map(|head| columns(&search, head))
        .collect();
    let best = optimum(&heads, &vec![Lanes::ZERO; problem.targets.len()]) * forecast.unit_value;
    let last = search.meter.progress;
    drop(search);
    for stop in stops.iter().chain([&last]) {
        assert!(stop.bound >= best * (1.0 - 1e-6), "{stop:?} against {best}");
        assert!(stop.bound >= plan.reward * (1.0 - 1e-6) || !problem.masks.is_empty());
        // Beside a mask, the best shot need not lie on an edge.
        let attainable = stop.reward <= best * (1.0 + 1e-6) || !problem.masks.is_empty();
        assert!(attainable, "{stop:?} against {best}");
    }
    (plan.shots, plan.status == Status::Optimal, plan.nodes > 1)
}

#[test]
fn reward_and_bound_bracket_the_optimum_at_every_stop() {
    let mut unproven = 0;
    let mut branched = 0;
    for seed in 0..400 {
        println!("seed {seed}");
        let heads = 1 + seed % 3;
        let masks = if seed % 4 == 0 { 5 } else { 0 };
        let mut problem = Generator::new(seed).problem(8 - heads, heads, masks);
        let mut planner = ShotPlanner::default();
        for seconds in [1.5, 0.25] {
            let (shots, proven, branches) = bracket(&mut planner, &problem);
            unproven += usize::from(!proven);
            branched += usize::from(branches);
            advance(&mut problem, &shots, seconds);
        }
    }
    println!("{unproven} unproven, {branched} branched");
    assert_eq!(unproven, 0);
    assert!(branched > 0);
}
