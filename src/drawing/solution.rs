//! A problem and its answer in one picture.

use oapd_solver::internal::RequestExt;
use oapd_solver::{Problem, Request, Solution, Status};

use super::plot::Plot;
use super::svg::PALETTE;
use crate::geometry::{Rect, RectExt};

/// Only the most valuable requests are drawn past this many, so that a browser can still open the picture.
const MAX_DRAWN_REQUESTS: usize = 20_000;
/// Past this many, names would only hide each other.
const MAX_NAMED_REQUESTS: usize = 40;

pub(crate) fn draw_solution(problem: &Problem, solution: &Solution) -> String {
    let mut requests: Vec<&Request> = problem.requests.iter().collect();
    requests.sort_by(|a, b| b.value().total_cmp(&a.value()));
    requests.truncate(MAX_DRAWN_REQUESTS);
    let frames = solution.frames.iter().map(|frame| frame.rect);
    let content: Vec<Rect> = requests
        .iter()
        .map(|request| request.rect)
        .chain(frames)
        .collect();
    let mut plot = Plot::around(&content, problem.wrap);
    let shown = match problem.requests.len() {
        all if all > requests.len() => {
            format!("the {} most valuable of {all} requests", requests.len())
        }
        _ => "requests".into(),
    };
    let key = format!(
        "Orange: {shown}, darker for a higher rate. Outlined: frames. Grey: masks. Tinted: reach."
    );
    plot.heading(&title(solution), &key);
    draw_reach(&mut plot, problem);
    draw_requests(&mut plot, &requests);
    for mask in &problem.masks {
        plot.rect(mask, r##"fill="#555" fill-opacity="0.7""##, "mask");
    }
    for (camera, colour) in problem.cameras.iter().zip(PALETTE.iter().cycle()) {
        for frame in solution
            .frames
            .iter()
            .filter(|frame| frame.camera == camera.id)
        {
            plot.rect(
                &frame.rect,
                &format!(r#"fill="none" stroke="{colour}" stroke-width="2.5""#),
                &camera.id,
            );
            plot.label(
                &frame.rect,
                true,
                &format!(r#"fill="{colour}" font-weight="bold""#),
                &camera.id,
            );
        }
    }
    plot.finish()
}

fn draw_reach(plot: &mut Plot, problem: &Problem) {
    for (camera, colour) in problem.cameras.iter().zip(PALETTE.iter().cycle()) {
        let reaches = camera
            .frames
            .iter()
            .map(|size| size.reach.as_ref().or(camera.reach.as_ref()));
        for reach in reaches.flatten().flatten() {
            // A line or a point would not show in a faint tint.
            let opacity = if reach.area() > 0.0 {
                0.12 / camera.frames.len() as f64
            } else {
                0.6
            };
            plot.rect(
                reach,
                &format!(
                    r#"fill="{colour}" fill-opacity="{opacity:.3}" shape-rendering="crispEdges""#
                ),
                "",
            );
        }
    }
}

fn draw_requests(plot: &mut Plot, requests: &[&Request]) {
    let top_rate = requests
        .iter()
        .map(|request| request.rate())
        .fold(f64::MIN_POSITIVE, f64::max);
    for request in requests {
        let opacity = 0.08 + 0.42 * request.rate() / top_rate;
        let style = format!(
            r##"fill="#e69f00" fill-opacity="{opacity:.2}" stroke="#d55e00" stroke-width="0.5""##
        );
        let name = request.id.as_deref().unwrap_or("request");
        plot.rect(
            &request.rect,
            &style,
            &format!("{name}: worth {}", rounded(request.value())),
        );
    }
    for request in requests
        .iter()
        .filter(|_| requests.len() <= MAX_NAMED_REQUESTS)
    {
        if let Some(id) = &request.id {
            plot.label(&request.rect, false, r##"fill="#7a3500""##, id);
        }
    }
}

fn title(solution: &Solution) -> String {
    let reward = rounded(solution.reward);
    match solution.status {
        Status::Optimal => format!("Reward {reward}, proven optimal"),
        _ => format!(
            "Reward {reward}, within {:.2}% of the bound {}",
            100.0 * solution.gap,
            rounded(solution.bound)
        ),
    }
}

/// To six significant digits.
fn rounded(number: f64) -> f64 {
    format!("{number:.5e}").parse().unwrap_or(number)
}
