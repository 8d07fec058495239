//! Turns the best plan into shots, choosing among equal answers the calmest and the safest.

use std::rc::Rc;

use super::lanes::Lanes;
use super::pays::{Column, Pays};
use super::pool::LEAST_GAIN;
use super::problem::Shot;
use super::region::{Cell, Choice, Mode, Pose};
use super::search::Search;
use super::tracks::Tracks;
use super::view::View;
use super::window::{Lens, Rectangles};
use crate::bound::kernels::vectorised;

/// No item that the plan counts is lost, but for rounding.
pub(super) fn shots(search: &mut Search) -> Vec<Option<Shot>> {
    let mut shots: Vec<_> = search.views.iter().map(|view| view.stay).collect();
    for (head, shot) in shots.iter_mut().enumerate().take(search.scored) {
        *shot = calm(search, head);
    }
    search.plan.cover(None, &mut search.scratch);
    for (head, view) in search.views.iter().enumerate() {
        let column = &search.plan.0[head];
        if column.choice.family.mode != Mode::Stay {
            shots[head] = centred(view, column, &search.scratch);
        }
    }
    shots
}

/// Lets the head stay if that loses nothing, and gives what it is told if it stays.
fn calm(search: &mut Search, head: usize) -> Option<Shot> {
    let view = &search.views[head];
    let others = &mut search.scratch;
    search.plan.cover(Some(head), others);
    let staying = &search.pool.0[head][0];
    let gain = staying.pays.profit(others);
    if gain * LEAST_GAIN < search.plan.0[head].pays.profit(others) {
        return view.stay;
    }
    if gain > 0.0 {
        search.plan.0[head] = staying.clone();
        return view.stay;
    }
    // What it would have shown is left to the others, so that they do not stop as well.
    search.plan.0[head] = Rc::new(Column {
        choice: staying.choice,
        pays: Pays::default(),
    });
    halt(view)
}

/// For a head that adds nothing.
fn halt(view: &View) -> Option<Shot> {
    let moving = view.head.motion.filter(|motion| !motion.shot.is_still());
    view.stay.or_else(|| view.rules.stop(&moving?))
}

/// The legal shot that leaves the most room round the items that no other head shows better.
fn centred(view: &View, column: &Column, best: &[Lanes]) -> Option<Shot> {
    let Choice { family, pose } = column.choice;
    let lens = view.lens_of(family.mode, family.zoom)?;
    let tracks = Tracks::new(view, family, lens, view.rates[family.rate]);
    let mut candidate = most_room(&tracks, lens, column, best).unwrap_or(pose);
    // Beside a mask, it comes back towards the pose that the search found legal.
    for _ in 0..3 {
        if view.rules.allow_shot(tracks.shot(candidate)) {
            return Some(tracks.shot(candidate));
        }
        candidate = [0, 1].map(|axis| candidate[axis].midpoint(pose[axis]));
    }
    Some(tracks.shot(pose))
}

fn most_room(tracks: &Tracks, lens: &Lens, column: &Column, best: &[Lanes]) -> Option<Pose> {
    let pose = column.choice.pose;
    let cell = tracks.cells().into_iter().find(|cell| cell.holds(pose))?;
    let [pictured, reached] = common_poses(tracks, lens, column, best);
    let mut centre = pictured.centre();
    if pictured.side(0) > 360.0 {
        centre[0] = tracks.view.start[0];
    }
    Some(cell.meet(&reached).nearest(centre))
}

vectorised! {
    /// The poses whose track has all the needed items, and those that also get there in time.
    fn common_poses(tracks: &Tracks, lens: &Lens, column: &Column, best: &[Lanes]) -> [Cell; 2] {
        let Tracks { view, approach, .. } = tracks;
        let point = Cell::around(column.choice.pose, 0.0);
        let mut pictured = Rectangles::EVERYWHERE;
        let mut reached = Rectangles::EVERYWHERE;
        let mut copies = Vec::new();
        for (target, pay) in column.pays.iter() {
            let index = view.seen.partition_point(|seen| (*seen as usize) < target);
            let window = lens.window(&view.sights[index]);
            let needed = pay.above(0.0) & pay.at_least(best[target]);
            pictured.cut_to(&window.shifted(&approach.shift, *pay, point.low[0]), needed);
            copies.clear();
            approach.rectangles(&window, *pay, &mut copies);
            for rectangles in &copies {
                reached.cut_to(rectangles, needed & rectangles.meet(&point));
            }
        }
        [pictured.common(), reached.common()]
    }
}
