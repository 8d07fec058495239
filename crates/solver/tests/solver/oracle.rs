//! The objective, the rules and the optimum, by the plainest means and with none of the solver's
//! code.

use oapd_solver::{Camera, Frame, Problem, Progress, Rect, Request, Solution, Status, Worth};

/// The period of wrapped problems, and the extent of small ones.
pub const SIDE: i32 = 10;

const TOLERANCE: f64 = 1e-8;

pub fn rate(request: &Request) -> f64 {
    match request.worth {
        Worth::Rate(rate) => rate,
        Worth::Value(value) => value / (request.rect.width * request.rect.height),
        _ => unreachable!("the tests make no other kind"),
    }
}

fn quality(problem: &Problem, request: &Request, frame: &Frame) -> f64 {
    let ratio = request
        .resolution
        .zip(frame.resolution)
        .map_or(1.0, |(wanted, given)| wanted / given);
    ratio.min(1.0).powf(problem.discount)
}

/// How far right of `start` the point is, going round a wrapped axis.
fn ahead(problem: &Problem, start: f64, x: f64) -> f64 {
    problem
        .wrap
        .map_or(x - start, |period| (x - start).rem_euclid(period))
}

fn holds(problem: &Problem, rect: &Rect, (x, y): (f64, f64), margin: f64) -> bool {
    (0.0..=rect.width + 2.0 * margin).contains(&ahead(problem, rect.x - margin, x))
        && (rect.y - margin..=rect.y + rect.height + margin).contains(&y)
}

/// The middle and the length of each piece of `0..length` between these cuts.
fn pieces(cuts: impl Iterator<Item = f64>, length: f64) -> Vec<(f64, f64)> {
    let mut cuts: Vec<f64> = cuts
        .filter(|cut| (0.0..length).contains(cut))
        .chain([0.0, length])
        .collect();
    cuts.sort_by(f64::total_cmp);
    cuts.windows(2)
        .map(|pair| ((pair[0] + pair[1]) / 2.0, pair[1] - pair[0]))
        .collect()
}

/// Cuts each request along every frame's edges, and scores each piece at its middle.
pub fn reward(problem: &Problem, frames: &[Frame]) -> f64 {
    let mut total = 0.0;
    for request in &problem.requests {
        let Rect {
            x,
            y,
            width,
            height,
        } = request.rect;
        let rects = frames.iter().map(|frame| frame.rect);
        let sides = rects.clone().flat_map(|rect| [rect.x, rect.x + rect.width]);
        let rows = pieces(
            rects.flat_map(|rect| [rect.y - y, rect.y + rect.height - y]),
            height,
        );
        for (across, wide) in pieces(sides.map(|edge| ahead(problem, x, edge)), width) {
            for &(up, tall) in &rows {
                let over = frames
                    .iter()
                    .filter(|frame| holds(problem, &frame.rect, (x + across, y + up), 0.0));
                total += rate(request)
                    * wide
                    * tall
                    * over
                        .map(|frame| quality(problem, request, frame))
                        .fold(0.0, f64::max);
            }
        }
    }
    total
}

fn is_legal(problem: &Problem, camera: &Camera, frame: &Frame) -> bool {
    let Rect {
        x,
        y,
        width,
        height,
    } = frame.rect;
    let centre = (x + width / 2.0, y + height / 2.0);
    let margin = TOLERANCE * width;
    let mut sizes = camera.frames.iter().filter(|size| {
        (size.width, size.height, size.resolution) == (width, height, frame.resolution)
    });
    let in_reach = sizes.any(|size| {
        let reach = size.reach.as_ref().or(camera.reach.as_ref());
        reach.is_none_or(|reach| {
            reach
                .iter()
                .any(|rect| holds(problem, rect, centre, margin))
        })
    });
    let masked = problem.masks.iter().any(|mask| {
        let barred = Rect::new(
            mask.x - width,
            mask.y - height,
            mask.width + width,
            mask.height + height,
        );
        holds(problem, &barred, (x, y), -margin)
    });
    in_reach && !masked
}

pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs() + 1e-12,
        "found {found}, expected {expected}"
    );
}

/// The frames are legal, and the figures are theirs.
pub fn assert_consistent(problem: &Problem, solution: &Solution) {
    let mut counted = 0;
    for camera in &problem.cameras {
        let frames: Vec<&Frame> = solution
            .frames
            .iter()
            .filter(|frame| frame.camera == camera.id)
            .collect();
        assert!(
            frames.len() <= camera.count,
            "{} has {} frames",
            camera.id,
            frames.len()
        );
        assert!(
            frames.iter().all(|frame| is_legal(problem, camera, frame)),
            "an illegal frame among {frames:?}"
        );
        counted += frames.len();
    }
    assert_eq!(counted, solution.frames.len(), "a frame names no camera");
    assert_near(
        solution.reward,
        reward(problem, &solution.frames),
        TOLERANCE,
    );
    // The solver raises its bound to its own reward, so only other frames can show the bound false.
    for rival in rivals(problem, &solution.frames) {
        assert_bounds(solution.bound + 1e-12, reward(problem, &rival));
    }
    assert_near(
        solution.gap * solution.bound,
        solution.bound - solution.reward,
        TOLERANCE,
    );
    assert_eq!(solution.status == Status::Optimal, solution.gap <= 1e-6);
}

/// Other legal answers: these frames with one of them nudged, and lone frames on the first request.
fn rivals(problem: &Problem, frames: &[Frame]) -> Vec<Vec<Frame>> {
    let mut rivals = Vec::new();
    let nudges = [(0.1, 0.0), (0.0, 0.1), (-0.1, 0.0), (0.0, -0.1)];
    for (index, (across, up)) in (0..frames.len()).cycle().zip(nudges) {
        let mut rival = frames.to_vec();
        let rect = &mut rival[index].rect;
        rect.x += across * rect.width;
        rect.y += up * rect.height;
        rivals.push(rival);
    }
    if let Some(request) = problem.requests.first() {
        for camera in &problem.cameras {
            let size = &camera.frames[0];
            let rect = Rect::new(request.rect.x, request.rect.y, size.width, size.height);
            rivals.push(vec![Frame::new(&camera.id, rect, size.resolution)]);
        }
    }
    rivals.retain(|rival| {
        rival.iter().all(|frame| {
            problem
                .cameras
                .iter()
                .any(|camera| camera.id == frame.camera && is_legal(problem, camera, frame))
        })
    });
    rivals
}

pub fn assert_bounds(bound: f64, attainable: f64) {
    assert!(
        bound >= attainable * (1.0 - TOLERANCE),
        "the bound {bound} is below {attainable}"
    );
}

pub fn assert_brackets(solution: &Solution, optimum: f64) {
    assert_bounds(solution.bound, optimum);
    assert!(
        solution.reward <= optimum * (1.0 + TOLERANCE) + 1e-12,
        "{} beats the optimum {optimum}",
        solution.reward
    );
}

/// A running search may still count a sliver that rounding put in reach, so its reward has more
/// room.
pub fn assert_progress_brackets(progress: Progress, optimum: f64) {
    assert_bounds(progress.bound, optimum);
    assert!(
        progress.reward <= optimum * (1.0 + TOLERANCE) + TOLERANCE,
        "{progress:?} beats the optimum {optimum}"
    );
}

pub fn assert_proves(solution: &Solution, optimum: f64) {
    assert_eq!(solution.status, Status::Optimal, "{solution:?}");
    assert_brackets(solution, optimum);
}

/// The optimum of a small problem on whole numbers, which has an optimum on whole numbers.
pub fn optimum_on_grid(problem: &Problem) -> f64 {
    let columns = if problem.wrap.is_some() {
        0..SIDE
    } else {
        -6..2 * SIDE
    };
    let cells: Vec<(f64, f64)> = columns
        .flat_map(|x| (-4..SIDE + 2).map(move |y| (f64::from(x), f64::from(y))))
        .collect();
    let mut options = Vec::new();
    for camera in &problem.cameras {
        let frames = camera.frames.iter().flat_map(|size| {
            cells.iter().map(|&(x, y)| {
                Frame::new(
                    "",
                    Rect::new(x, y, size.width, size.height),
                    size.resolution,
                )
            })
        });
        let mut choices: Vec<_> = frames
            .filter(|frame| is_legal(problem, camera, frame))
            .map(|frame| earnings(problem, &cells, &frame))
            .collect();
        choices.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
        choices.dedup();
        options.extend(std::iter::repeat_n(choices, camera.count));
    }
    let mut best = 0.0;
    try_every_choice(&options, &mut vec![0.0; cells.len()], 0.0, &mut best);
    best
}

/// What a frame earns in each cell.
type Choice = Vec<(usize, f64)>;

fn earnings(problem: &Problem, cells: &[(f64, f64)], frame: &Frame) -> Choice {
    let mut choice = Vec::new();
    for (index, &(x, y)) in cells.iter().enumerate() {
        let middle = (x + 0.5, y + 0.5);
        if holds(problem, &frame.rect, middle, 0.0) {
            let over = problem
                .requests
                .iter()
                .filter(|request| holds(problem, &request.rect, middle, 0.0));
            let earned: f64 = over
                .map(|request| rate(request) * quality(problem, request, frame))
                .sum();
            if earned > 0.0 {
                choice.push((index, earned));
            }
        }
    }
    choice
}

/// What a choice adds to what each cell has already paid.
fn gain(choice: &Choice, paid: &[f64]) -> f64 {
    choice
        .iter()
        .map(|&(cell, earned)| (earned - paid[cell]).max(0.0))
        .sum()
}

fn worth(choice: &Choice) -> f64 {
    choice.iter().map(|cell| cell.1).sum()
}

/// Passes over only those choices that would lose even if no later frames overlapped.
fn try_every_choice(options: &[Vec<Choice>], paid: &mut Vec<f64>, so_far: f64, best: &mut f64) {
    *best = best.max(so_far);
    let Some((choices, later)) = options.split_first() else {
        return;
    };
    let later_bound: f64 = later
        .iter()
        .map(|choices| {
            choices
                .iter()
                .map(|choice| gain(choice, paid))
                .fold(0.0, f64::max)
        })
        .sum();
    for choice in choices {
        let reward = so_far + gain(choice, paid);
        if reward > so_far && reward + later_bound > *best {
            let before: Choice = choice.iter().map(|&(cell, _)| (cell, paid[cell])).collect();
            for &(cell, earned) in choice.iter() {
                paid[cell] = paid[cell].max(earned);
            }
            try_every_choice(later, paid, reward, best);
            for &(cell, old) in before.iter() {
                paid[cell] = old;
            }
        }
    }
    try_every_choice(later, paid, so_far, best);
}

/// The optimum for one or two 4 by 3 frames anywhere: each is flush with a request or abuts the
/// other.
pub fn optimum_on_critical_positions(problem: &Problem) -> f64 {
    let rects = problem.requests.iter().map(|request| request.rect);
    let across: Vec<_> = rects.clone().map(|rect| (rect.x, rect.width)).collect();
    let up: Vec<_> = rects.map(|rect| (rect.y, rect.height)).collect();
    let count = problem.cameras[0].count;
    let rows = covered_lengths(&up, 3.0, count);
    let mut best: f64 = 0.0;
    for column in covered_lengths(&across, 4.0, count) {
        for row in &rows {
            let mut earned = 0.0;
            for ((request, wide), tall) in problem.requests.iter().zip(&column).zip(row) {
                earned +=
                    rate(request) * (wide[0] * tall[0] + wide[1] * tall[1] - wide[2] * tall[2]);
            }
            best = best.max(earned);
        }
    }
    best
}

/// For each critical pair of positions along one axis, and each request's start and length on it:
/// the length under one frame, under the other, and under both.
fn covered_lengths(requests: &[(f64, f64)], side: f64, frames: usize) -> Vec<Vec<[f64; 3]>> {
    let mut by_pair = Vec::new();
    for [one, other] in critical_pairs(requests, side, frames) {
        let lengths = requests.iter().map(|&request| {
            [
                shared_length((one, side), request),
                shared_length((other, side), request),
                shared_length((one.max(other), side - (one - other).abs()), request),
            ]
        });
        by_pair.push(lengths.collect());
    }
    by_pair
}

/// A lone frame is a pair in one place.
fn critical_pairs(requests: &[(f64, f64)], side: f64, frames: usize) -> Vec<[f64; 2]> {
    let flush: Vec<f64> = requests
        .iter()
        .flat_map(|&(start, length)| [start, start + length - side])
        .collect();
    let mut pairs = Vec::new();
    for &at in &flush {
        if frames == 1 {
            pairs.push([at, at]);
        } else {
            pairs.extend(flush.iter().map(|&other| [at, other]));
            pairs.extend([
                [at, at + side],
                [at, at - side],
                [at + side, at],
                [at - side, at],
            ]);
        }
    }
    pairs
}

fn shared_length((a, a_length): (f64, f64), (b, b_length): (f64, f64)) -> f64 {
    ((a + a_length).min(b + b_length) - a.max(b)).max(0.0)
}
