//! What every subset of some frames would earn, from one pass over the requests.

use std::collections::BTreeMap;

use oapd_solver::internal::RequestExt;
use oapd_solver::{Frame, Problem, Request};

use crate::geometry::{Rect, RectExt};

/// Shares of an area or a reward below this are rounding.
pub(super) const NOISE: f64 = 1e-9;

/// One bit for each frame: enough for the old and the new one of every camera.
pub(crate) type FrameSet = u128;

pub(crate) struct EarningsTable {
    /// Each amount is earned if any of its frames is there.
    amounts: Vec<(FrameSet, f64)>,
    /// For each frame, the requests that pay it, in order.
    pub under: Vec<Vec<usize>>,
}

/// The part of a request that one frame lies on.
struct Cover {
    frame: usize,
    rect: Rect,
    quality: f64,
}

impl EarningsTable {
    /// `place` says where each request is taken to be. A frame too coarse to count as imaging earns nothing from it.
    pub(crate) fn new(
        problem: &Problem,
        place: impl Fn(usize) -> Rect,
        frames: &[Option<&Frame>],
    ) -> Self {
        let mut alone = vec![0.0; frames.len()];
        let mut shared = BTreeMap::new();
        let mut under = vec![Vec::new(); frames.len()];
        let mut covers = Vec::new();
        for (index, request) in problem.requests.iter().enumerate() {
            let rect = place(index);
            covers.clear();
            for (number, frame) in frames.iter().enumerate() {
                let Some(frame) = frame.filter(|frame| !is_too_coarse(frame, request)) else {
                    continue;
                };
                for part in overlaps(&rect, &frame.rect, problem.wrap) {
                    let quality = request.quality(frame.resolution, problem.discount);
                    covers.push(Cover {
                        frame: number,
                        rect: part,
                        quality,
                    });
                    if under[number].last() != Some(&index) {
                        under[number].push(index);
                    }
                }
            }
            let rate = request.value() / rect.area();
            match &covers[..] {
                [] => {}
                [only] => alone[only.frame] += rate * only.quality * only.rect.area(),
                _ => divide(&rect, &mut covers, |set, area| {
                    *shared.entry(set).or_insert(0.0) += rate * area
                }),
            }
        }
        let alone = alone
            .into_iter()
            .enumerate()
            .map(|(frame, amount)| (1 << frame, amount));
        Self {
            amounts: alone.chain(shared).collect(),
            under,
        }
    }

    /// What `frames` earn on top of `others`.
    pub(crate) fn earnings(&self, frames: FrameSet, others: FrameSet) -> f64 {
        let earned = self
            .amounts
            .iter()
            .filter(|(set, _)| set & frames != 0 && set & others == 0);
        earned.fold(0.0, |sum, (_, amount)| sum + amount)
    }
}

/// The parts of `rect` under `frame`, measured from its corner, without the slivers that rounding leaves between
/// rectangles that touch.
pub(crate) fn overlaps(
    rect: &Rect,
    frame: &Rect,
    wrap: Option<f64>,
) -> impl Iterator<Item = Rect> + use<> {
    let own = Rect {
        x: 0.0,
        y: 0.0,
        ..*rect
    };
    let frame = frame.shifted((-rect.x, -rect.y));
    let copies = (frame.y < own.height && frame.top() > 0.0).then(|| frame.copies_near(&own, wrap));
    let parts = copies
        .into_iter()
        .flatten()
        .filter_map(move |copy| own.intersection(&copy));
    parts.filter(move |part| part.area() > NOISE * own.area().min(frame.area()))
}

/// Cuts a request into pieces that each lie under one set of frames. A point pays its best quality, which is the sum
/// of the steps from each quality down to the next, each earned by any frame at least that good.
fn divide(rect: &Rect, covers: &mut [Cover], mut credit: impl FnMut(FrameSet, f64)) {
    covers.sort_by(|a, b| b.quality.total_cmp(&a.quality));
    let mut pieces: Vec<(FrameSet, Rect)> = vec![(
        0,
        Rect {
            x: 0.0,
            y: 0.0,
            ..*rect
        },
    )];
    for (rank, cover) in covers.iter().enumerate() {
        for index in 0..pieces.len() {
            let (set, piece) = pieces[index];
            if let Some(inside) = piece.intersection(&cover.rect) {
                pieces[index] = (set | 1 << cover.frame, inside);
                pieces.extend(piece.around(&inside).map(|outside| (set, outside)));
            }
        }
        let step = cover.quality - covers.get(rank + 1).map_or(0.0, |next| next.quality);
        for (set, piece) in pieces.iter().filter(|(set, _)| *set != 0 && step > 0.0) {
            credit(*set, step * piece.area());
        }
    }
}

/// Whether the request is imaging that a picture through this frame would not count for.
pub(crate) fn is_too_coarse(frame: &Frame, request: &Request) -> bool {
    request.is_swept()
        && request
            .resolution
            .zip(frame.resolution)
            .is_some_and(|(wanted, given)| given > wanted)
}

#[cfg(test)]
mod tests {
    use oapd_solver::{Request, Worth};
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn any_frame(random: &mut rand_pcg::Pcg64) -> Frame {
        let ranges = [-20.0..20.0, -9.0..9.0, 1.0..30.0, 1.0..12.0, 1.0..4.0];
        let [x, y, width, height, resolution] = ranges.map(|range| random.random_range(range));
        Frame::new(
            "",
            Rect::new(x, y, width, height),
            Some(f64::floor(resolution)),
        )
    }

    fn any_request(random: &mut rand_pcg::Pcg64) -> Request {
        let frame = any_frame(random);
        let mut request = Request::new(frame.rect, Worth::Value(7.0));
        request.resolution = frame.resolution;
        request
    }

    #[test]
    fn every_subset_of_frames_earns_what_the_solver_says() {
        let mut random = rand_pcg::Pcg64::seed_from_u64(1);

        for wrap in [None, Some(31.0)].repeat(20) {
            let mut problem = Problem::new(
                (0..9).map(|_| any_request(&mut random)).collect(),
                Vec::new(),
            );
            problem.wrap = wrap;
            let frames = [(); 5].map(|()| any_frame(&mut random));
            let table = EarningsTable::new(
                &problem,
                |index| problem.requests[index].rect,
                &frames.each_ref().map(Some),
            );
            for set in 0..32 {
                let present: Vec<Frame> = (0..5)
                    .filter(|at| set >> at & 1 == 1)
                    .map(|at| frames[at].clone())
                    .collect();
                assert!((table.earnings(set, 0) - problem.reward(&present)).abs() < 1e-6);
            }
        }
    }
}
