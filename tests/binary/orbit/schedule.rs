use std::fs;
use std::path::Path;

use serde_json::json;

use super::*;
use crate::rig::oapd;

fn schedule(config: impl AsRef<Path>, requests: &Path) -> Command {
    let mut command = oapd();
    command
        .args([
            "schedule", "--scene", "fleet", "--from", EPOCH, "--for", "24h", "--config",
        ])
        .arg(config.as_ref())
        .arg(requests);
    command
}

/// Fires with windows and filters, and places where maps go wrong.
fn awkward_requests() -> Value {
    let mut all = python("fires.py", &[], "");
    let features = all["features"].as_array_mut().unwrap();
    features.truncate(600);
    let limit = |operator, property, degrees| json!({"op": operator, "args": [{"property": property}, degrees]});
    for (index, feature) in features.iter_mut().enumerate() {
        match index % 7 {
            0 => feature["properties"]["datetime"] = "2025-03-20T17:30:00Z/..".into(),
            1 => feature["properties"]["filter"] = limit("<=", "view:off_nadir", 20),
            2 => feature["properties"]["filter"] = limit(">=", "view:sun_elevation", 45),
            _ => {}
        }
    }
    let polygon = |rings| json!({"type": "Polygon", "coordinates": rings});
    for (id, geometry) in [
        (
            "date-line",
            polygon(json!([[
                [179.6, -75],
                [180.4, -75],
                [180.4, -74.8],
                [179.6, -74.8],
                [179.6, -75]
            ]])),
        ),
        (
            "arctic",
            json!({"type": "Point", "coordinates": [40, 84.5]}),
        ),
        (
            "holed",
            polygon(json!([
                [[20, 68], [22, 68.3], [21, 68.9], [20, 68]],
                [[20.8, 68.3], [21, 68.6], [21.3, 68.3], [20.8, 68.3]]
            ])),
        ),
    ] {
        features.push(json!({"type": "Feature", "id": id, "geometry": geometry, "properties": {"value": 5000}}));
    }
    all
}

#[test]
fn an_independent_check_finds_no_broken_limit_in_a_day_and_the_same_reward() {
    let folder = tempfile::tempdir().unwrap();
    let [requests, answer, shapes, map] = [
        "requests.geojson",
        "answer.json",
        "shapes.geojson",
        "map.svg",
    ]
    .map(|name| folder.path().join(name));
    fs::write(&requests, awkward_requests().to_string()).unwrap();
    // Long enough for the first fill on the slowest machine.
    let plan = json_of(
        schedule(CONFIG, &requests)
            .args(["--budget", "8s", "--geojson"])
            .arg(&shapes)
            .arg("--svg")
            .arg(&map),
    );
    fs::write(&answer, plan.to_string()).unwrap();
    let figures = python(
        "schedule.py",
        &[CONFIG, answer.to_str().unwrap(), requests.to_str().unwrap()],
        "",
    );
    let ratio = figures["reward"].as_f64().unwrap() / plan["reward"].as_f64().unwrap();
    assert!(
        (ratio - 1.0).abs() < 0.002
            && figures["slews_with_under_a_second_to_spare"].as_u64() > Some(20),
        "{figures}"
    );

    let commands = plan["commands"].as_array().unwrap();
    for id in ["date-line", "arctic", "holed"] {
        assert!(
            commands
                .iter()
                .any(|command| command["requests"] == json!([id])),
            "{id}"
        );
    }
    assert!(
        commands
            .iter()
            .any(|command| command["footprint"]["type"] == "MultiPolygon")
    );
    let shapes: Value = serde_json::from_str(&fs::read_to_string(shapes).unwrap()).unwrap();
    assert_eq!(shapes["features"].as_array().unwrap().len(), commands.len());
    assert!(
        fs::read_to_string(map)
            .unwrap()
            .matches("<polyline")
            .count()
            > 600 + commands.len()
    );
}

#[test]
fn a_table_of_places_needs_neither_ids_nor_values() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(
        &file,
        "name,lon,lat\nKiruna,20.22,67.85\nSouth Pole,0,-90\n",
    )
    .unwrap();
    let output = schedule(CONFIG, file.path()).output().unwrap();
    let table = String::from_utf8_lossy(&output.stdout);
    assert!(
        table.contains("serve 1 of 2 requests, and earn 1.0")
            && table.contains("1 left out: no satellite passes"),
        "{table}"
    );
    assert!(String::from_utf8_lossy(&output.stderr).contains("each request is worth 1"));
}

#[test]
fn bad_requests_and_bad_settings_are_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let (requests, config) = (
        folder.path().join("requests"),
        folder.path().join("oapd.toml"),
    );
    for (text, cause) in [
        (
            "x,y,width,height,value\n40,-120,1,1,1\n",
            "line 2, y: latitude -120 is past 90: longitude comes first",
        ),
        (
            "id,lat,lon\na,1,1\na,2,2\n",
            "the id \"a\" names two requests",
        ),
        (
            r#"[{"lat": 1, "lon": 1, "value": 1, "filter": "gsd < 1"}]"#,
            "requests[0].filter: cannot evaluate \"gsd\"",
        ),
        ("hello", "expected a JSON array, GeoJSON, or CSV"),
    ] {
        fs::write(&requests, text).unwrap();
        assert_refused(&mut schedule(CONFIG, &requests), 2, cause);
    }
    let good = fs::read_to_string(CONFIG).unwrap();
    for (from, to, cause) in [
        (
            "slew_rate = 2.0",
            "slew_rate = 0",
            "scenes[0].satellites[0].slew_rate: must be from 0.01",
        ),
        (
            "lat = 78.23",
            "lat = 178.23",
            "scenes[0].stations[0].lat: must be from -90",
        ),
        (
            "id = \"bittern\"",
            "id = \"avocet\"",
            "satellites[1].id: \"avocet\" is used twice",
        ),
        (
            "apid = 100",
            "apid = 2047",
            "packets.apid: must be from 0 to 2046",
        ),
        (
            "horizon",
            "dwell",
            "scenes[0].dwell: is not for a scene with kind = \"orbit\"",
        ),
        (
            "kind = \"orbit\"",
            "",
            "scenes[0].satellites: is only for a scene with kind = \"orbit\"",
        ),
        ("", "", "fleet.tle: No such file"),
    ] {
        fs::write(&config, good.replace(from, to)).unwrap();
        assert_refused(oapd().args(["check", "--config"]).arg(&config), 78, cause);
    }
}
