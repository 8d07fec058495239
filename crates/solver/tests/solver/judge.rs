//! The objective, the rules and the optimum, by the plainest means and with none of the solver's code.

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

/// Cuts each request along every frame's edges, and scores each piece at its middle.
pub fn reward(problem: &Problem, frames: &[Frame]) -> f64 {
    let pieces = |cuts: Vec<f64>, length: f64| {
        let mut cuts: Vec<f64> = cuts
            .into_iter()
            .filter(|cut| (0.0..length).contains(cut))
            .chain([0.0, length])
            .collect();
        cuts.sort_by(f64::total_cmp);
        cuts.windows(2)
            .map(|pair| ((pair[0] + pair[1]) / 2.0, pair[1] - pair[0]))
            .collect::<Vec<_>>()
    };
    let mut total = 0.0;
    for request in &problem.requests {
        let Rect {
            x,
            y,
            width,
            height,
        } = request.rect;
        let rects = || frames.iter().map(|frame| frame.rect);
        let columns = rects()
            .flat_map(|rect| [rect.x, rect.x + rect.width])
            .map(|edge| ahead(problem, x, edge));
        let rows = pieces(
            rects()
                .flat_map(|rect| [rect.y - y, rect.y + rect.height - y])
                .collect(),
            height,
        );
        for (across, wide) in pieces(columns.collect(), width) {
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
    let (centre, margin) = ((x + width / 2.0, y + height / 2.0), TOLERANCE * width);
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
    let barred = |mask: &Rect| {
        Rect::new(
            mask.x - width,
            mask.y - height,
            mask.width + width,
            mask.height + height,
        )
    };
    in_reach
        && !problem
            .masks
            .iter()
            .any(|mask| holds(problem, &barred(mask), (x, y), -margin))
}

pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs() + 1e-12,
        "found {found}, expected {expected}"
    );
}

/// The frames are legal, and the figures are theirs.
pub fn assert_honest(problem: &Problem, solution: &Solution) {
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

/// A running search may still count a sliver that rounding put in reach, so its reward has more room.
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
    let under = |rect: &Rect, &(x, y): &(f64, f64)| holds(problem, rect, (x + 0.5, y + 0.5), 0.0);
    let earnings = |frame: &Frame| -> Vec<(usize, f64)> {
        let earned = |cell| {
            problem
                .requests
                .iter()
                .filter(move |request| under(&request.rect, cell))
                .map(|request| rate(request) * quality(problem, request, frame))
        };
        let covered = cells
            .iter()
            .enumerate()
            .filter(|(_, cell)| under(&frame.rect, cell));
        covered
            .map(|(index, cell)| (index, earned(cell).sum()))
            .filter(|(_, earned)| *earned > 0.0)
            .collect()
    };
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
            .map(|frame| earnings(&frame))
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

fn worth(choice: &Choice) -> f64 {
    choice.iter().map(|cell| cell.1).sum()
}

/// Passes over only those choices that would lose even if no later frames overlapped.
fn try_every_choice(options: &[Vec<Choice>], paid: &mut Vec<f64>, so_far: f64, best: &mut f64) {
    *best = best.max(so_far);
    let Some((choices, later)) = options.split_first() else {
        return;
    };
    let gain = |choice: &Choice, paid: &[f64]| {
        choice
            .iter()
            .map(|&(cell, earned)| (earned - paid[cell]).max(0.0))
            .sum::<f64>()
    };
    let hope: f64 = later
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
        if reward > so_far && reward + hope > *best {
            let before: Choice = choice.iter().map(|&(cell, _)| (cell, paid[cell])).collect();
            choice
                .iter()
                .for_each(|&(cell, earned)| paid[cell] = paid[cell].max(earned));
            try_every_choice(later, paid, reward, best);
            before.iter().for_each(|&(cell, old)| paid[cell] = old);
        }
    }
    try_every_choice(later, paid, so_far, best);
}

/// The optimum for one or two 4 by 3 frames anywhere: each is flush with a request or abuts the other.
pub fn optimum_on_critical_positions(problem: &Problem) -> f64 {
    let flush = |side: f64, ends: &dyn Fn(&Rect) -> (f64, f64)| -> Vec<f64> {
        problem
            .requests
            .iter()
            .map(|request| ends(&request.rect))
            .flat_map(|(start, length)| [start, start + length - side])
            .collect()
    };
    let (xs, ys) = (
        flush(4.0, &|rect| (rect.x, rect.width)),
        flush(3.0, &|rect| (rect.y, rect.height)),
    );
    let pairs = |flush: &[f64], side: f64| -> Vec<[f64; 2]> {
        if problem.cameras[0].count == 1 {
            return flush.iter().map(|&at| [at, at]).collect();
        }
        let abutting = flush.iter().flat_map(|&at| {
            [
                [at, at + side],
                [at, at - side],
                [at + side, at],
                [at - side, at],
            ]
        });
        flush
            .iter()
            .flat_map(|&one| flush.iter().map(move |&other| [one, other]))
            .chain(abutting)
            .collect()
    };
    let shared = |a: f64, a_side: f64, b: f64, b_side: f64| {
        ((a + a_side).min(b + b_side) - a.max(b)).max(0.0)
    };
    // For each request: its length under either frame, and under both.
    let lengths = |[one, other]: [f64; 2], side: f64, start: f64, length: f64| {
        let both = shared(one.max(other), side - (one - other).abs(), start, length);
        [
            shared(one, side, start, length),
            shared(other, side, start, length),
            -both,
        ]
    };
    let rects = || {
        problem
            .requests
            .iter()
            .map(|request| (request.rect, rate(request)))
    };
    let rows: Vec<Vec<f64>> = pairs(&ys, 3.0)
        .into_iter()
        .map(|pair| {
            rects()
                .flat_map(|(rect, _)| lengths(pair, 3.0, rect.y, rect.height))
                .collect()
        })
        .collect();
    let best_in_column = |pair| {
        let column: Vec<f64> = rects()
            .flat_map(|(rect, rate)| {
                lengths(pair, 4.0, rect.x, rect.width).map(|length| rate * length)
            })
            .collect();
        let earned = |row: &Vec<f64>| {
            column
                .iter()
                .zip(row)
                .map(|(across, up)| across * up.abs())
                .sum::<f64>()
        };
        rows.iter().map(earned).fold(0.0, f64::max)
    };
    pairs(&xs, 4.0)
        .into_iter()
        .map(best_in_column)
        .fold(0.0, f64::max)
}
