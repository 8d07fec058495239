//! A program written against oapd 0.1.0, which uses every public name of that library.

#![allow(deprecated)]

use std::error::Error;
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::process::ExitCode;
use std::time::Duration;

use oapd::{
    Camera, Cutoff, Deadline, Frame, FrameSize, Problem, ProblemError, Progress, Rect, Request,
    Settings, Solution, Solver, Status, Worth,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

const QUAY: Rect = Rect::new(0.0, 0.0, 6.0, 3.0);

/// Panics unless the library behaves as released.
pub fn main() {
    traits();
    signatures();
    defaults();
    every_field_of_a_problem();
    every_field_of_a_solution();
    warm_starts();
    cutoffs();
    refusals();
}

macro_rules! implement {
    ($($subject:ty),+: $bounds:tt) => { $(implement!(@one $subject: $bounds);)+ };
    (@one $subject:ty: [$($bounds:tt)+]) => {{
        fn check<T: $($bounds)+>() {}
        check::<$subject>();
    }};
}

fn traits() {
    implement!(
        Camera, Deadline, Frame, FrameSize, Problem, ProblemError, Progress, Rect, Request,
        Settings, Solution, Solver, Status, Worth:
        [Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static]
    );
    implement!(
        Camera, Frame, FrameSize, Problem, Rect, Request, Solution, Status, Worth:
        [Clone + PartialEq + Serialize + DeserializeOwned]
    );
    implement!(ProblemError, Progress, Settings: [Clone + PartialEq]);
    implement!(Deadline, Progress, Rect, Status, Worth: [Copy]);
    implement!(ProblemError, Status: [Eq]);
    implement!(Settings, Solver: [Default]);
    implement!(ProblemError: [Display + Error]);
    implement!(Deadline, fn(Progress) -> bool, &mut dyn FnMut(Progress) -> bool: [Cutoff]);
}

fn signatures() {
    let _: fn() -> ExitCode = oapd::main;
    let _: fn(f64, f64, f64, f64) -> Rect = Rect::new;
    let _: fn(Rect, Worth) -> Request = Request::new;
    let _: fn(f64, f64) -> FrameSize = FrameSize::new;
    let _: fn(String, Vec<FrameSize>) -> Camera = Camera::new;
    let _: fn(String, Rect, Option<f64>) -> Frame = Frame::new;
    let _: fn(Vec<Request>, Vec<Camera>) -> Problem = Problem::new;
    let _: fn(&Problem) -> Result<(), ProblemError> = Problem::validate;
    let _: fn(&Problem, &[Frame]) -> f64 = Problem::reward;
    let _: fn(Duration) -> Deadline = Deadline::after;
    let _: fn(Settings) -> Solver = Solver::new;
    let _: fn(&mut Solver) = Solver::forget;
    let _: fn(&mut Solver, &[Frame]) = Solver::start_from;
    let _: fn(&mut Solver, &Problem, Deadline) -> Result<Solution, ProblemError> = Solver::solve;
}

fn harbour() -> Problem {
    let quay = Request::new(QUAY, Worth::Rate(2.0));
    let boat = Request::new(Rect::new(20.0, 5.0, 1.0, 1.0), Worth::Value(30.0));
    let mut cameras = Camera::new("tower", vec![FrameSize::new(4.0, 3.0)]);
    cameras.count = 2;
    Problem::new(vec![quay, boat], vec![cameras])
}

fn solve(solver: &mut Solver, problem: &Problem) -> Solution {
    let deadline = Deadline::after(Duration::from_secs(600));
    solver.solve(problem, deadline).unwrap()
}

#[track_caller]
fn assert_near(actual: f64, expected: f64) {
    assert!((actual - expected).abs() < 1e-4, "{actual}, not {expected}");
}

/// Reads `json` as `value`, and writes `value` with at least those members.
#[track_caller]
fn assert_json<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: &T, json: Value) {
    let written = serde_json::to_value(value).unwrap();
    for (name, member) in json.as_object().into_iter().flatten() {
        assert!(member.is_array() || written[name] == *member, "{name}");
    }
    assert_eq!(serde_json::from_value::<T>(written).unwrap(), *value);
    assert_eq!(serde_json::from_value::<T>(json).unwrap(), *value);
}

fn defaults() {
    // A rectangle is the one type that may be built and taken apart whole.
    let Rect {
        x,
        y,
        width,
        height,
    } = QUAY;
    let rebuilt = Rect {
        x,
        y,
        width,
        height,
    };
    assert_json(
        &rebuilt,
        json!({"x": x, "y": y, "width": 6.0, "height": 3.0}),
    );

    let request = Request::new(QUAY, Worth::Rate(2.0));
    assert!(request.id.is_none() && request.resolution.is_none());
    let size = FrameSize::new(4.0, 3.0);
    assert!(size.resolution.is_none() && size.reach.is_none());
    let camera = Camera::new("tower", vec![size]);
    assert!(camera.count == 1 && camera.reach.is_none());
    assert_json(
        &camera,
        json!({"id": "tower", "frames": [{"width": 4, "height": 3}]}),
    );
    let problem = Problem::new(Vec::new(), Vec::new());
    assert!(problem.masks.is_empty() && problem.wrap.is_none() && problem.discount == 1.0);
    assert_json(&problem, json!({"requests": [], "cameras": []}));
    assert_eq!(Settings::default().gap, 0.0);
}

fn every_field_of_a_problem() {
    let mut problem = harbour();
    let boat: &mut Request = &mut problem.requests[1];
    boat.id = Some(String::from("boat"));
    boat.rect = Rect::new(359.0, 5.0, 2.0, 1.0);
    boat.worth = Worth::Value(40.0);
    boat.resolution = Some(0.5_f64);
    let camera: &mut Camera = &mut problem.cameras[0];
    camera.id = String::from("dome");
    camera.count = 1_usize;
    camera.reach = Some(Vec::<Rect>::new());
    let size: &mut FrameSize = &mut camera.frames[0];
    size.width = 2.0_f64;
    size.height = 1.0_f64;
    size.resolution = Some(1.0_f64);
    size.reach = Some(vec![Rect::new(0.0, -9.0, 360.0, 18.0)]);
    problem.masks = vec![QUAY];
    problem.wrap = Some(360.0_f64);
    problem.discount = 2.0_f64;

    assert_eq!(problem.validate(), Ok(()));
    assert_near(solve(&mut Solver::default(), &problem).reward, 10.0);
    let quay = json!({"x": 0.0, "y": 0.0, "width": 6.0, "height": 3.0, "rate": 2.0});
    let boat = json!({
        "id": "boat", "x": 359.0, "y": 5.0, "width": 2.0, "height": 1.0,
        "value": 40.0, "resolution": 0.5,
    });
    let reach = json!([{"x": 0, "y": -9, "width": 360, "height": 18}]);
    let size = json!({"width": 2.0, "height": 1.0, "resolution": 1.0, "reach": reach});
    let camera = json!({"id": "dome", "count": 1, "frames": [size], "reach": []});
    let whole = json!({
        "requests": [quay, boat], "cameras": [camera], "masks": [QUAY],
        "wrap": 360.0, "discount": 2.0,
    });
    assert_json(&problem.requests[0], quay);
    assert_json(&problem.requests[1], boat);
    assert_json(&problem.cameras[0].frames[0], size);
    assert_json(&problem.cameras[0], camera);
    assert_json(&problem, whole);
}

fn every_field_of_a_solution() {
    let problem = harbour();
    let solution = solve(&mut Solver::default(), &problem);
    assert_eq!(solution.status, Status::Optimal);
    assert_near(solution.reward, 54.0);
    assert_near(solution.bound, 54.0);
    assert_near(solution.gap, 0.0);
    assert_near(problem.reward(&solution.frames), 54.0);
    let nodes: u64 = solution.nodes;
    let frames: &Vec<Frame> = &solution.frames;
    assert_eq!(frames.len(), 2);
    assert_eq!(frames[0].camera, String::from("tower"));
    assert_eq!(frames[0].resolution, None::<f64>);
    assert_near(frames[0].rect.width, 4.0);

    let json = json!({
        "status": "optimal", "reward": solution.reward, "bound": solution.bound,
        "gap": solution.gap, "nodes": nodes, "warm_start": false, "frames": frames,
    });
    assert_json(&solution, json);
    let json = json!({
        "camera": "dome", "x": 0.0, "y": 0.0, "width": 6.0, "height": 3.0, "resolution": 0.5,
    });
    assert_json(&Frame::new("dome", QUAY, Some(0.5)), json);
    assert_json(&Status::WithinGap, json!("within_gap"));
    assert_json(&Status::Deadline, json!("deadline"));
}

fn warm_starts() {
    let mut problem = harbour();
    let mut solver = Solver::new(Settings::default());
    let first = solve(&mut solver, &problem);
    problem.requests[1].rect.x += 1.0;
    let next = solve(&mut solver, &problem);
    assert!(!first.warm_start && next.warm_start);
    assert_eq!(next.frames, first.frames);

    solver.forget();
    assert!(!solve(&mut solver, &problem).warm_start);

    let on_the_quay = Frame::new("tower", Rect::new(0.25, 0.0, 4.0, 3.0), None);
    solver.start_from(std::slice::from_ref(&on_the_quay));
    assert!(solve(&mut solver, &problem).frames.contains(&on_the_quay));
}

/// A cutoff of the program's own, with only the one method that the release had.
struct Checks(u32);

impl Cutoff for Checks {
    fn should_stop(&mut self, progress: Progress) -> bool {
        let Progress { reward, bound, .. } = progress;
        assert!(reward.is_finite() && f64::is_finite(bound));
        self.0 = self.0.saturating_sub(1);
        self.0 == 0
    }
}

fn cutoffs() {
    let mut crowd = harbour();
    for number in 0..300 {
        let x = f64::from(number * 37 % 101) * 0.3;
        let y = f64::from(number * 53 % 97) * 0.3;
        let rect = Rect::new(x, y, 2.0, 2.0);
        crowd.requests.push(Request::new(rect, Worth::Value(5.0)));
    }
    let mut passed = Deadline::after(Duration::ZERO);
    let passed: &mut dyn Cutoff = &mut passed;
    let stopped = [
        Solver::default().solve(&crowd, Checks(2)),
        Solver::default().solve(&crowd, |_| true),
        Solver::default().solve(&crowd, |progress| passed.should_stop(progress)),
    ];
    let best = solve(&mut Solver::default(), &crowd).reward;
    for solution in stopped.map(Result::unwrap) {
        assert_eq!(solution.status, Status::Deadline);
        assert!(solution.reward <= best && best <= solution.bound);
    }

    let mut settings = Settings::default();
    settings.gap = 0.9_f64;
    let rough = solve(&mut Solver::new(settings), &crowd);
    assert!(matches!(rough.status, Status::WithinGap | Status::Optimal));
    assert!(rough.gap <= 0.9 && best <= rough.bound);
}

fn refusals() {
    let mut problem = harbour();
    problem.requests[1].rect.width = -3.0;
    let error = problem.validate().unwrap_err();
    let ProblemError { field, reason, .. } = error.clone();
    assert_eq!(field, String::from("requests[1].width"));
    assert!(String::len(&reason) > 0);
    assert_eq!(error.to_string(), format!("{field}: {reason}"));
    assert_eq!(Solver::default().solve(&problem, Checks(1)), Err(error));
}
