//! A pinhole and a guard of these tests' own.

use oapd_solver::Rect;
use oapd_solver::shots::{Arc, Head, Motion, ShotProblem, Target};

type Point = [f64; 3];

/// How far inside each of the picture's four sides a point is.
fn insides(head: &Head, [pan, tilt, fov]: [f64; 3], point: Point) -> [f64; 4] {
    let [east, north, up] = [0, 1, 2].map(|axis| point[axis] - head.position[axis]);
    let (sin_pan, cos_pan) = pan.to_radians().sin_cos();
    let (sin_tilt, cos_tilt) = tilt.to_radians().sin_cos();
    let level = east * sin_pan + north * cos_pan;
    let right = east * cos_pan - north * sin_pan;
    let above = up * cos_tilt - level * sin_tilt;
    let wide = (level * cos_tilt + up * sin_tilt) * (fov / 2.0).to_radians().tan();
    let high = wide / head.aspect;
    [wide - right, wide + right, high - above, high + above]
}

fn corners(base: &Rect, bottom: f64, height: f64) -> [Point; 8] {
    std::array::from_fn(|corner| {
        let [x, y, z] = [1, 2, 4].map(|bit| f64::from(corner & bit != 0));
        [
            base.x + x * base.width,
            base.y + y * base.height,
            bottom + z * height,
        ]
    })
}

fn in_arc(arc: &Arc, azimuth: f64, margin: f64) -> bool {
    (azimuth - arc.from + margin).rem_euclid(360.0) <= arc.span + 2.0 * margin
}

/// The quality at which a head shows a target after so long, or 0.
pub fn quality(head: &Head, motion: &Motion, target: &Target, seconds: f64, discount: f64) -> f64 {
    let pose = motion.after(seconds).pose();
    let body = corners(&target.base, target.altitude, target.height)
        .map(|corner| [0, 1, 2].map(|axis| corner[axis] + target.velocity[axis] * seconds));
    let pictured = body.iter().all(|corner| {
        let azimuth = (corner[0] - head.position[0]).atan2(corner[1] - head.position[1]);
        let hidden = head
            .blind
            .iter()
            .any(|arc| in_arc(arc, azimuth.to_degrees(), 0.0));
        !hidden && insides(head, pose, *corner).iter().all(|side| *side >= 0.0)
    });
    let [east, north, up] =
        [0, 1, 2].map(|axis| body[0][axis].midpoint(body[7][axis]) - head.position[axis]);
    let in_range = head.range.is_none_or(|range| east.hypot(north) <= range);
    if !pictured || !in_range || seconds < motion.sharp_in {
        return 0.0;
    }
    let pixel = 2.0 * (pose[2] / 2.0).to_radians().tan() / head.pixels;
    let metres = east.hypot(north).hypot(up) * pixel;
    let share = target
        .resolution
        .map_or(1.0, |wanted| (wanted / metres).min(1.0));
    if target.needs_resolution {
        share.floor()
    } else {
        share.powf(discount)
    }
}

/// Clips each face of the raised mask to the picture.
fn shows_mask(head: &Head, pose: [f64; 3], mask: &Rect, height: f64) -> bool {
    let corners = corners(mask, 0.0, height).map(|corner| insides(head, pose, corner));
    let faces = [
        [0, 1, 3, 2],
        [4, 5, 7, 6],
        [0, 1, 5, 4],
        [2, 3, 7, 6],
        [0, 2, 6, 4],
        [1, 3, 7, 5],
    ];
    faces.iter().any(|face| {
        let polygon = face.map(|corner| corners[corner]).to_vec();
        !(0..4).fold(polygon, clip).is_empty()
    })
}

fn clip(polygon: Vec<[f64; 4]>, side: usize) -> Vec<[f64; 4]> {
    let mut kept = Vec::new();
    for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        if from[side] >= 0.0 {
            kept.push(*from);
        }
        if (from[side] >= 0.0) != (to[side] >= 0.0) {
            let share = from[side] / (from[side] - to[side]);
            kept.push(std::array::from_fn(|at| {
                from[at] + (to[at] - from[at]) * share
            }));
        }
    }
    kept
}

pub fn allows_pose(problem: &ShotProblem, head: &Head, pose: [f64; 3], margin: f64) -> bool {
    let [pan, tilt, fov] = pose;
    let mut masks = problem.masks.iter();
    in_arc(&head.pan, pan, 1e-6)
        && (head.tilt[0] - 1e-6..=head.tilt[1] + 1e-6).contains(&tilt)
        && !head.blind.iter().any(|arc| in_arc(arc, pan, 0.0))
        && !masks.any(|mask| shows_mask(head, [pan, tilt, fov * margin], mask, problem.mask_height))
}

/// Follows a path for as long as a command holds.
pub fn allows_path(problem: &ShotProblem, head: &Head, motion: &Motion) -> bool {
    (0..=40).all(|step| {
        let seconds = problem.command_seconds * f64::from(step) / 40.0;
        allows_pose(problem, head, motion.after(seconds).pose(), 1.01)
    })
}
