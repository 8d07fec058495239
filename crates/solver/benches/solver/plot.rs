//! Reward and bound against time for one solve, as SVG.

use std::fmt::Write;
use std::time::Instant;

use oapd_solver::{Problem, Progress};

use crate::generate::{CLASSES, Generator};
use crate::{cold, milliseconds_since, quality, solver};

const LEFT: f64 = 64.0;
const RIGHT: f64 = 700.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = 300.0;
/// The powers of ten of milliseconds, and the percentages of the final reward, that are shown.
const DECADES: [i32; 2] = [-1, 3];
const PERCENTS: [i32; 2] = [90, 110];

fn across(milliseconds: f64) -> f64 {
    let share = (milliseconds.log10() - f64::from(DECADES[0])) / f64::from(DECADES[1] - DECADES[0]);
    LEFT + share.clamp(0.0, 1.0) * (RIGHT - LEFT)
}

fn up(percent: f64) -> f64 {
    BOTTOM
        - (percent - f64::from(PERCENTS[0])) / f64::from(PERCENTS[1] - PERCENTS[0]) * (BOTTOM - TOP)
}

/// The milliseconds at which the reward or the bound changed, and the two. The last entry is the
/// answer.
fn trace(problem: &Problem) -> Vec<(f64, [f64; 2])> {
    let mut solver = solver(0.0);
    cold(&mut solver, problem, 100);
    solver.forget();
    let mut trace: Vec<(f64, [f64; 2])> = Vec::new();
    let started = Instant::now();
    let solution = solver
        .solve(problem, |progress: Progress| {
            let values = [progress.reward, progress.bound];
            if trace.last().is_none_or(|last| last.1 != values) {
                trace.push((milliseconds_since(started), values));
            }
            milliseconds_since(started) > 1000.0
        })
        .expect("a valid problem");
    trace.push((
        milliseconds_since(started),
        [solution.reward, solution.bound],
    ));
    trace
}

fn print_axes() {
    println!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 730 340" font-family="sans-serif" font-size="13">"#
    );
    println!(r#"<rect width="730" height="340" fill="white"/>"#);
    label(
        LEFT,
        24.0,
        "start",
        "black",
        "200 requests, 8 frames: reward and bound as a share of the final reward",
    );
    for decade in DECADES[0]..=DECADES[1] {
        let milliseconds = 10f64.powi(decade);
        println!(
            r#"<path d="M{:.1} {TOP}V{BOTTOM}" stroke="gainsboro"/>"#,
            across(milliseconds)
        );
        label(
            across(milliseconds),
            BOTTOM + 20.0,
            "middle",
            "dimgray",
            &format!("{milliseconds} ms"),
        );
    }
    for percent in (PERCENTS[0]..=PERCENTS[1]).step_by(5).map(f64::from) {
        println!(
            r#"<path d="M{LEFT} {:.1}H{RIGHT}" stroke="gainsboro"/>"#,
            up(percent)
        );
        label(
            LEFT - 8.0,
            up(percent) + 4.0,
            "end",
            "dimgray",
            &format!("{percent}%"),
        );
    }
}

pub fn print() {
    let problem = Generator::new(9).clustered(CLASSES[0], (200, 8));
    let trace = trace(&problem);
    let (_, [final_reward, _]) = trace[trace.len() - 1];
    print_axes();
    let height = |value: f64| up(100.0 * value / final_reward);
    let greedy = height(quality::greedy(&problem));
    println!(r#"<path d="M{LEFT} {greedy:.1}H{RIGHT}" stroke="dimgray" stroke-dasharray="5 4"/>"#);
    label(
        RIGHT - 6.0,
        greedy + 16.0,
        "end",
        "dimgray",
        "greedy placement",
    );
    println!(
        r#"<clipPath id="axes"><path d="M{LEFT} {TOP}H{RIGHT}V{BOTTOM}H{LEFT}z"/></clipPath>"#
    );
    for (series, name, colour, percent) in [
        (0, "reward", "steelblue", 98.0),
        (1, "bound", "chocolate", 101.5),
    ] {
        let mut path = format!("M{LEFT} {:.1}", height(trace[0].1[series]));
        for (milliseconds, values) in &trace {
            write!(
                path,
                "H{:.1}V{:.1}",
                across(*milliseconds),
                height(values[series])
            )
            .expect("a string takes any text");
        }
        println!(
            r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="2" clip-path="url(#axes)"/>"#
        );
        label(across(10.0) + 8.0, up(percent), "start", colour, name);
    }
    println!("</svg>");
}

fn label(x: f64, y: f64, anchor: &str, colour: &str, text: &str) {
    println!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" fill="{colour}">{text}</text>"#);
}
