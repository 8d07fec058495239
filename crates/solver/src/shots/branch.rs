//! Divides a head's choices between two columns that the relaxation mixes.

use super::lanes::Lanes;
use super::master::Shares;
use super::pool::Pool;
use super::region::{Choice, Domain};
use super::view::View;

/// The head to branch on and its two domains, or `None` if no head mixes different columns.
pub(super) fn branch(
    views: &[View],
    pool: &Pool,
    shares: &Shares,
    domains: &[Domain],
    scratch: &mut [Lanes],
) -> Option<(usize, [Domain; 2])> {
    let mixes = (0..views.len()).filter_map(|head| mix(head, pool, &shares[head], scratch));
    let Mix { head, choices, .. } = mixes.max_by(|a, b| a.spread.total_cmp(&b.spread))?;
    Some((head, separate(&views[head], &domains[head], choices)))
}

struct Mix {
    head: usize,
    choices: [Choice; 2],
    /// What the head's other columns pay beyond its heaviest, by their weights.
    spread: f32,
}

fn mix(head: usize, pool: &Pool, shares: &[f32], scratch: &mut [Lanes]) -> Option<Mix> {
    let columns = pool.0[head].iter().zip(shares);
    let (heaviest, _) = columns.clone().max_by(|a, b| a.1.total_cmp(b.1))?;
    scratch.fill(Lanes::ZERO);
    heaviest.pays.raise(scratch);
    let mut spread = 0.0;
    let mut rival = None;
    let mut most = 0.0;
    for (column, share) in columns {
        let difference = (share + 1e-6) * column.pays.profit(scratch);
        spread += difference;
        if difference > most {
            most = difference;
            rival = Some(column.choice);
        }
    }
    Some(Mix {
        head,
        choices: [heaviest.choice, rival?],
        spread,
    })
}

/// Cuts across whatever most tells the two apart. Poses come first when they are a picture apart,
/// as that parts the same targets at every zoom and rate.
fn separate(view: &View, domain: &Domain, [first, second]: [Choice; 2]) -> [Domain; 2] {
    let fov = view.zooms[first.family.zoom.min(second.family.zoom)] as f32;
    let sides = [fov, fov / view.head.aspect as f32];
    let apart = [0, 1].map(|axis| (first.pose[axis] - second.pose[axis]).abs() / sides[axis]);
    let axis = usize::from(apart[1] > apart[0]);
    let indices = [first, second].map(|choice| choice.family.indices());
    let differing = (0..3).find(|axis| indices[0][*axis] != indices[1][*axis]);
    match differing {
        Some(axis) if apart[0].max(apart[1]) < 0.5 => {
            domain.split_families(axis, indices[0][axis].midpoint(indices[1][axis]))
        }
        _ => {
            let further = first.pose[axis].max(second.pose[axis]);
            let middle = first.pose[axis].midpoint(second.pose[axis]);
            domain.split_poses(axis, middle.min(further.next_down()))
        }
    }
}
