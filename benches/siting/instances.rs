//! Problems made as their papers describe.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use serde_json::{Value, json};

/// Khorkov and Galiev's radii, with the densities that they obtained for one layer and for two.
pub const LAYERS: [([f64; 2], [f64; 2]); 8] = [
    ([0.55, 0.30], [1.696, 3.392]),
    ([0.55, 0.25], [1.767, 3.338]),
    ([0.55, 0.20], [1.703, 3.266]),
    ([0.45, 0.30], [1.696, 3.392]),
    ([0.45, 0.25], [1.767, 3.338]),
    ([0.45, 0.20], [1.641, 3.267]),
    ([0.35, 0.30], [1.696, 3.236]),
    ([0.35, 0.25], [1.742, 3.109]),
];

/// Each shape is 1 across, and the two narrow ones are 0.25 wide.
#[derive(Clone, Copy, Debug)]
pub enum Shape {
    Square,
    Ell,
    Ring,
}

pub const SHAPES: [Shape; 3] = [Shape::Square, Shape::Ell, Shape::Ring];

pub fn line((count, scale, ratio): (u32, u32, u32)) -> Value {
    let sensors: Value = (1..=count)
        .map(|rank| json!({"fixed": ratio * scale * (count + 1 - rank), "variable": scale * rank}))
        .collect();
    json!({"length": 1, "sensors": sensors})
}

/// Candidates fall evenly on the shape, each with any of the radii.
pub fn region(shape: Shape, count: usize, radii: &[f64], seed: u64) -> Value {
    let (rings, holds): (Value, fn(f64, f64) -> bool) = match shape {
        Shape::Square => (json!([square(0.0, 1.0)]), |_, _| true),
        Shape::Ell => (
            json!([[[0, 0], [1, 0], [1, 0.25], [0.25, 0.25], [0.25, 1], [0, 1]]]),
            |x, y| x.min(y) <= 0.25,
        ),
        Shape::Ring => (json!([square(0.0, 1.0), square(0.25, 0.75)]), |x, y| {
            (x - 0.5).abs().max((y - 0.5).abs()) >= 0.25
        }),
    };
    let mut random = Pcg32::seed_from_u64(seed);
    let draws = std::iter::repeat_with(|| {
        (
            random.random(),
            random.random(),
            radii[random.random_range(0..radii.len())],
        )
    });
    let candidates = draws
        .filter(|&(x, y, _)| holds(x, y))
        .map(|(x, y, radius)| json!({"x": x, "y": y, "radius": radius}));
    json!({"regions": [rings], "candidates": candidates.take(count).collect::<Value>()})
}

/// Points spread evenly over 10 by 1.
pub fn strip(count: usize, seed: u64) -> Vec<[f64; 2]> {
    let mut random = Pcg32::seed_from_u64(seed);
    (0..count)
        .map(|_| [random.random_range(0.0..10.0), random.random()])
        .collect()
}

fn square(low: f64, high: f64) -> Value {
    json!([[low, low], [high, low], [high, high], [low, high]])
}
