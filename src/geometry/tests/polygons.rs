use std::f64::consts::TAU;

use super::TestRng;
use crate::geometry::polygon::{Patch, Polygon, patches};
use crate::geometry::{Point, Rect, RectExt};

fn square(x: f64, y: f64, side: f64) -> Vec<Point> {
    Rect::new(x, y, side, side).corners().to_vec()
}

fn star(rng: &mut TestRng, x: f64, radii: (f64, f64)) -> Vec<Point> {
    let (count, sense) = (
        rng.between(8.0, 60.0).floor(),
        if rng.chance(0.5) { TAU } else { -TAU },
    );
    let vertex = |index: u32| {
        let (radius, angle) = (
            rng.between(radii.0, radii.1),
            sense * f64::from(index) / count,
        );
        (x + radius * angle.cos(), radius * angle.sin())
    };
    (0..count as u32).map(vertex).collect()
}

/// By counting crossings.
fn is_inside(polygons: &[Polygon<Point>], (x, y): Point) -> bool {
    let edges = polygons
        .iter()
        .flatten()
        .flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    edges
        .filter(|(a, b)| (a.1 > y) != (b.1 > y) && x < a.0 + (y - a.1) / (b.1 - a.1) * (b.0 - a.0))
        .count()
        % 2
        == 1
}

#[test]
fn upright_shapes_are_cut_exactly() {
    let far_apart = vec![vec![square(0.0, 0.0, 2.0)], vec![square(900.0, 700.0, 1.0)]];
    let courtyard = vec![vec![square(0.0, 0.0, 10.0), square(3.0, 2.0, 4.0)]];
    for (polygons, count, area) in [
        (vec![vec![square(5.0, 5.0, 3.0)]], 1, 9.0),
        (far_apart, 2, 5.0),
        (courtyard, 4, 84.0),
    ] {
        let cut = patches(&polygons, 32);
        assert_eq!(cut.len(), count, "{cut:?}");
        assert!((cut.iter().map(|patch| patch.rect.area()).sum::<f64>() - area).abs() < 1e-9);
    }
}

#[test]
fn a_shape_with_no_area_gives_no_patches() {
    assert_eq!(
        patches(&[vec![vec![(0.0, 0.0), (1.0, 1.0), (3.0, 3.0)]]], 32),
        []
    );
}

#[test]
fn patches_cover_a_polygon_once_and_put_its_weight_where_it_is() {
    for seed in 0..40 {
        let mut rng = TestRng::new(seed);
        let holed = vec![
            star(&mut rng, 0.0, (80.0, 100.0)),
            star(&mut rng, 0.0, (30.0, 50.0)),
        ];
        let polygons = [holed, vec![star(&mut rng, 150.0, (30.0, 40.0))]];
        let cut = patches(&polygons, 32);
        assert!(cut.len() <= 32);
        let (samples, mut area, mut weight_inside) = (20_000, 0.0, 0.0);
        for _ in 0..samples {
            let (x, y) = (rng.between(-100.0, 200.0), rng.between(-100.0, 100.0));
            let over = |Patch { rect, .. }: &&Patch| {
                rect.x < x && x < rect.right() && rect.y < y && y < rect.top()
            };
            if is_inside(&polygons, (x, y)) {
                let [patch] = cut.iter().filter(over).collect::<Vec<_>>()[..] else {
                    panic!("seed {seed}: {x}, {y}")
                };
                let share = 300.0 * 200.0 / f64::from(samples);
                area += share;
                weight_inside += share * patch.area / patch.rect.area();
            }
        }
        let weight: f64 = cut.iter().map(|patch| patch.area).sum();
        assert!(
            (weight / area - 1.0).abs() < 0.04 && weight_inside > 0.85 * area,
            "seed {seed}: {weight_inside} of {area}"
        );
    }
}
