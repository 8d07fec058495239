//! Turns the best plan into shots, choosing among equal answers the calmest and the safest.

use std::rc::Rc;

use super::lanes::Lanes;
use super::pays::Pays;
use super::pool::LEAST_GAIN;
use super::problem::Shot;
use super::region::{Cell, Choice, Mode, Pose};
use super::search::Search;
use super::view::{Column, View};

/// No item that the plan counts is lost, but for rounding.
pub(super) fn shots(search: &mut Search) -> Vec<Option<Shot>> {
    let mut shots: Vec<_> = search.views.iter().map(|view| view.stay).collect();
    for (head, shot) in shots.iter_mut().enumerate().take(search.scored) {
        *shot = calm(search, head);
    }
    for (head, view) in search.views.iter().enumerate() {
        let column = &search.plan.0[head];
        if column.choice.family.mode != Mode::Stay {
            search.plan.cover(Some(head), &mut search.scratch);
            shots[head] = Some(centred(view, column, &search.scratch));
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
fn centred(view: &View, column: &Column, others: &[Lanes]) -> Shot {
    let Choice { family, pose } = column.choice;
    let ideal = most_room(view, column, others).unwrap_or(pose);
    let nearer = [1.0, 0.5, 0.25].map(|share| {
        let between = [0, 1].map(|axis| pose[axis] + (ideal[axis] - pose[axis]) * share);
        let pose = if share == 1.0 { ideal } else { between };
        view.shot(&Choice { family, pose })
    });
    let legal = nearer.into_iter().find(|shot| view.rules.allow_shot(*shot));
    legal.unwrap_or_else(|| view.shot(&column.choice))
}

fn most_room(view: &View, column: &Column, others: &[Lanes]) -> Option<Pose> {
    let Choice { family, pose } = column.choice;
    let lens = view.lens_of(family)?;
    let approach = view.approach(family.mode, lens, view.rates[family.rate]);
    let mut allowed = view
        .cells(family)
        .into_iter()
        .find(|cell| cell.holds(pose))?;
    let mut slack = Cell::ALL;
    let mut copies = Vec::new();
    for (target, pay) in column.pays.iter() {
        let sights = &view.sights;
        let index = sights.partition_point(|sight| (sight.target as usize) < target);
        let window = lens.window(&sights[index], index);
        let needed = pay.above(0.0) & pay.at_least(others[target]);
        slack = slack.meet(&approach.in_picture(&window, *pay, pose[0]).common(needed));
        copies.clear();
        approach.rectangles(&window, *pay, &mut copies);
        for rectangles in &copies {
            let holding = rectangles.meet(&Cell::around(pose, 0.0));
            allowed = allowed.meet(&rectangles.common(needed & holding));
        }
    }
    let mut centre = slack.centre();
    if slack.side(0) > 360.0 {
        centre[0] = view.start[0];
    }
    Some(allowed.nearest(centre))
}
