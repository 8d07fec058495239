//! How far a layout is from being a legal cover, with its exact gradient.

use glam::DVec2;

use super::problem::ScaledProblem;
use crate::siting::arrangement::Arrangement;
use crate::siting::plan::Disc;

/// The share of the narrowest radius by which discs are shrunk and spacings widened, so that a layout with almost
/// no penalty is a cover with room to spare.
const MARGIN: f64 = 1e-4;

pub(super) struct Penalty {
    /// The area left uncovered, once for each layer it lacks, plus the squares of how far centres are out of place.
    pub amount: f64,
    pub gradient: Vec<DVec2>,
    pub work: usize,
}

pub(super) fn penalty(problem: &ScaledProblem, times: usize, discs: &[Disc]) -> Penalty {
    let region = &problem.region;
    let margin = MARGIN * problem.narrowest;
    let mut arrangement = Arrangement::new(region, discs, -margin);
    // Green's theorem: twice the covered area is the integral of x dy - y dx round each layer.
    let mut twice_covered = 0.0;
    let mut gradient = vec![DVec2::ZERO; discs.len()];
    for &[from, to] in &region.edges {
        arrangement.walk_edge([from, to], |interval| {
            twice_covered += interval.depth.min(times) as f64
                * (interval.to - interval.from)
                * from.perp_dot(to);
        });
    }
    let mut misplaced = 0.0;
    for (index, slope) in gradient.iter_mut().enumerate() {
        let Disc { centre, radius, .. } = arrangement.discs[index];
        arrangement.walk_circle(index, |arc| {
            if arc.depth < times
                && region.contains(centre + radius * DVec2::from_angle(arc.midpoint()))
            {
                let chord = DVec2::from_angle(arc.to) - DVec2::from_angle(arc.from);
                twice_covered += radius * (radius * (arc.to - arc.from) + centre.perp_dot(chord));
                *slope += radius * chord.perp();
            }
        });
        let inside = region.nearest(centre);
        misplaced += centre.distance(inside).powi(2);
        *slope += 2.0 * (centre - inside);
    }
    if problem.is_spaced() {
        misplaced += separation_penalty(problem, discs, margin, &mut gradient);
        arrangement.work += 2 * discs.len() * discs.len();
    }
    let amount = times as f64 * region.area - twice_covered / 2.0 + misplaced;
    Penalty {
        amount,
        gradient,
        work: arrangement.work,
    }
}

fn separation_penalty(
    problem: &ScaledProblem,
    discs: &[Disc],
    margin: f64,
    gradient: &mut [DVec2],
) -> f64 {
    let mut amount = 0.0;
    for (first, a) in discs.iter().enumerate() {
        for (second, b) in discs[..first].iter().enumerate() {
            let spacing = problem.spacing(a, b);
            let apart = a.centre.distance(b.centre);
            let short = spacing + margin - apart;
            if spacing > 0.0 && short > 0.0 {
                let (away, length) = if apart > 0.0 {
                    (a.centre - b.centre, apart)
                } else {
                    (DVec2::X, 1.0)
                };
                amount += short * short;
                gradient[first] -= 2.0 * short / length * away;
                gradient[second] += 2.0 * short / length * away;
            }
        }
    }
    amount
}
