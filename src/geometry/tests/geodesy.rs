use std::process::Command;

use crate::geometry::geodesy::{LatLon, LocalPlane};

#[test]
fn the_plane_agrees_with_pymap3d_to_a_centimetre_within_20_km() {
    let root = env!("CARGO_MANIFEST_DIR");
    let mut python = Command::new(format!("{root}/target/venv/bin/python"));
    let output = python
        .arg(format!("{root}/tests/geodesy.py"))
        .output()
        .expect("tests/run sets up Python");
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let cases: Vec<[f64; 6]> = serde_json::from_slice(&output.stdout).unwrap();
    assert!(cases.len() >= 1000);
    for [origin_lat, origin_lon, lat, lon, east, north] in cases {
        let plane = LocalPlane::at(LatLon {
            lat: origin_lat,
            lon: origin_lon,
        });
        let (x, y) = plane.point(LatLon { lat, lon }).unwrap();
        let back = plane.place((east, north)).unwrap();
        let degrees_off = (back.lat - lat)
            .hypot(crate::geometry::angle::turn(lon, back.lon) * lat.to_radians().cos());
        assert!(
            (x - east).hypot(y - north) < 0.01 && degrees_off * 111_700.0 < 0.01,
            "{lat}, {lon}"
        );
    }
}

#[test]
fn the_far_side_of_the_earth_is_not_on_the_plane() {
    let plane = LocalPlane::at(LatLon {
        lat: 0.0,
        lon: 10.0,
    });
    assert_eq!(
        plane.point(LatLon {
            lat: 0.0,
            lon: -170.0
        }),
        None
    );
    assert_eq!(plane.place((7e6, 0.0)), None);
}
