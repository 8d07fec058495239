use oapd_solver::Worth;
use serde_json::{Value, json};

use super::*;
use crate::config::Config;
use crate::geometry::RectExt;
use crate::tower::input::Submission;

const PANORAMA: &str = "kind = 'panorama'";
const GROUND: &str = "kind = 'ground'\norigin = { lat = 0, lon = 0 }";
const FRIGATE: &str =
    "kind = 'frigate'\ncamera = 'yard'\ndetect = { width = 1000, height = 500 }\n";
const NORTH: &str = "view = { pan = 0, tilt = 0, fov = 90 }\n";
const COT: &str = "kind = 'cot'\ntopic = 'cot'\n";

fn configure(scene: &str, feed: &str) -> Result<Config, String> {
    let position = if scene == GROUND {
        "position = { x = 0, y = 0, height = 20 }"
    } else {
        ""
    };
    let camera = format!("id = 'c'\nframes = [{{ width = 8, height = 6 }}]\n{position}");
    let text = format!(
        "[[scenes]]\nid = 's'\n{scene}\n[[scenes.cameras]]\n{camera}\n[[scenes.feeds]]\n{feed}"
    );
    Config::parse("test", &text, []).map_err(|error| error.to_string())
}

fn read(scene: &str, feed: &str, payload: &str) -> Option<Entry> {
    let config = configure(scene, feed).unwrap();
    config.towers[0].feeds[0].read(
        "frigate/events",
        Ok(payload.as_bytes()),
        &config.towers[0].plane,
    )
}

#[track_caller]
fn threat(entry: Option<Entry>) -> Submission {
    match entry {
        Some(Ok(Input::Submit(submission))) => submission,
        other => panic!("{other:?}"),
    }
}

#[track_caller]
fn assert_centre(entry: Option<Entry>, (x, y): (f64, f64)) {
    let centre = threat(entry).subject.parts[0].rect.centre();
    assert!((centre.0 - x).hypot(centre.1 - y) < 0.01, "{centre:?}");
}

fn is_cancel(entry: Option<Entry>) -> bool {
    matches!(entry, Some(Ok(Input::Cancel { .. })))
}

fn reason(entry: Option<Entry>) -> String {
    entry.unwrap().unwrap_err().reason
}

fn object(kind: &str, changes: Value) -> String {
    let mut after = json!({"id": "1", "camera": "yard", "label": "car", "top_score": 0.5, "box": [490, 240, 510, 260]});
    after
        .as_object_mut()
        .unwrap()
        .extend(changes.as_object().unwrap().clone());
    json!({"type": kind, "after": after}).to_string()
}

fn track(kind: &str, point: &str) -> String {
    let times = "time='2026-05-30T18:00:00.123456Z' stale='2026-05-30T18:02:00Z'";
    format!("<?xml version='1.0'?>\n<event uid='u' type='{kind}' {times}><point {point}/></event>")
}

#[test]
fn a_box_across_north_stays_one_small_rectangle() {
    let rect = threat(read(
        PANORAMA,
        &format!("{FRIGATE}{NORTH}"),
        &object("new", json!({})),
    ))
    .subject
    .parts[0]
        .rect;
    let side = 2.0 * (10.0_f64 / 500.0).atan().to_degrees();
    assert!(
        rect.holds((0.0, 0.0), Some(360.0))
            && (rect.width - side).abs() + (rect.height - side).abs() < 1e-9
    );
}

#[test]
fn four_point_pairs_give_the_same_map_as_the_view_they_came_from() {
    let views = [
        (PANORAMA, "view = { pan = 350, tilt = -20, fov = 80 }"),
        (
            GROUND,
            "view = { pan = 200, tilt = -35, fov = 70 }\nposition = { x = 500, y = -90, height = 15 }",
        ),
    ];
    for (scene, view) in views {
        let centre = |feed: &str, [x, y]: [i32; 2]| {
            let event = object("update", json!({"box": [x, y, x, y]}));
            threat(read(scene, &format!("{FRIGATE}{feed}"), &event))
                .subject
                .parts[0]
                .rect
                .centre()
        };
        let pairs = [[100, 90], [900, 60], [800, 450], [150, 400]].map(|pixel| {
            let (x, y) = centre(view, pixel);
            format!("{{ pixel = {pixel:?}, x = {x}, y = {y} }}")
        });
        let seen = centre(view, [20, 480]);
        let fitted = centre(&format!("points = [{}]", pairs.join(", ")), [20, 480]);
        assert!(
            (seen.0 - fitted.0).hypot(seen.1 - fitted.1) < 1e-6,
            "{seen:?} {fitted:?}"
        );
    }
}

fn refusal(pairs: &[[i32; 4]]) -> String {
    let pairs: Vec<_> = pairs
        .iter()
        .map(|[u, v, x, y]| format!("{{ pixel = [{u}, {v}], x = {x}, y = {y} }}"))
        .collect();
    configure(GROUND, &format!("{FRIGATE}points = [{}]", pairs.join(", "))).unwrap_err()
}

#[test]
fn point_pairs_that_no_camera_could_see_are_refused() {
    assert!(refusal(&[[0, 0, 0, 0], [9, 0, 9, 0], [0, 9, 0, 9]]).contains("points: needs four"));
    assert!(
        refusal(&[[0, 0, 0, 0], [1, 1, 1, 1], [2, 2, 2, 2], [0, 9, 0, 9]])
            .contains("three in a line")
    );
    assert!(
        refusal(&[[0, 0, 0, 0], [90, 0, 9, 0], [80, 70, 0, 9], [0, 90, 8, 7]]).contains("swapped")
    );
}

#[test]
fn frigate_objects_are_worth_their_label_times_their_score() {
    let feed =
        format!("{FRIGATE}{NORTH}min_score = 0.4\nvalues = [{{ label = 'car', value = 6 }}]");
    let entry = |kind, changes| read(PANORAMA, &feed, &object(kind, changes));
    assert_eq!(
        threat(entry("new", json!({"box": [-8, -3, 20, 20]})))
            .subject
            .parts[0]
            .worth,
        Worth::Value(3.0)
    );
    assert!(
        entry("new", json!({"camera": "porch"})).is_none()
            && entry("new", json!({"top_score": 0.3})).is_none()
    );
    assert!(
        is_cancel(entry("end", json!({}))) && is_cancel(entry("update", json!({"label": "cat"})))
    );
    assert!(
        reason(entry("new", json!({"box": [1500, 9, 1600, 90]})))
            .contains("check the feed's detect size")
    );
    assert_eq!(
        reason(entry("new", json!({"box": [1, 2]}))),
        "box: needs x1, y1, x2 and y2"
    );
}

#[test]
fn an_object_in_the_sky_has_no_place_on_the_ground() {
    let feed = format!("{FRIGATE}{NORTH}position = {{ x = 0, y = 0, height = 9 }}");
    assert_eq!(
        reason(read(
            GROUND,
            &feed,
            &object("new", json!({"box": [1, 1, 9, 99]}))
        )),
        "box: stands above the horizon"
    );
}

#[test]
fn a_track_is_as_large_as_its_error_and_lives_until_it_is_stale() {
    let entry = |point| threat(read(GROUND, COT, &track("a-u-S", point)));
    let wide = entry("lat='0' lon='0.001' ce='25'");
    assert_eq!(
        (
            wide.subject.parts[0].rect.width,
            wide.subject.parts[0].rect.centre().0.round()
        ),
        (50.0, 111.0)
    );
    assert_eq!(
        (wide.expires.unwrap() - wide.time.unwrap()).num_milliseconds(),
        119_876
    );
    assert_eq!(
        entry("lat='0' lon='0' ce='9999999.0'").subject.parts[0]
            .rect
            .width,
        10.0
    );
}

#[test]
fn a_panorama_sees_a_track_from_its_tower() {
    let feed = format!("{COT}position = {{ lat = 0, lon = 0, height = 111.32 }}");
    assert_centre(
        read(PANORAMA, &feed, &track("a-u", "lat='0' lon='-0.001'")),
        (270.0, -45.0),
    );
}

#[test]
fn the_longest_type_decides_and_what_is_not_wanted_is_withdrawn() {
    let feed = format!(
        "{COT}values = [{{ type = 'a-.-S', value = 2 }}, {{ type = 'a-f-S-C', value = 0 }}]"
    );
    let entry = |kind, point| read(GROUND, &feed, &track(kind, point));
    let here = "lat='0' lon='0'";
    assert_eq!(
        threat(entry("a-h-S-X", here)).subject.parts[0].worth,
        Worth::Value(2.0)
    );
    assert!(is_cancel(entry("a-f-S-C-L", here)) && is_cancel(entry("a-h-A", here)));
    assert!(is_cancel(entry("a-h-S", "lat='50' lon='0'")) && entry("b-t-f", "").is_none());
    assert!(is_cancel(read(
        GROUND,
        &feed,
        "<event type='t-x-d-d'><detail><link uid='u'/></detail></event>"
    )));
    assert!(reason(entry("a-h-S", "lat='NaN' lon='0'")).starts_with("point.lat: "));
}
