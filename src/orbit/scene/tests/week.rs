//! A seeded week of crashes, outages and lost commands.

use std::collections::HashMap;

use rand::{RngExt, SeedableRng};

use super::*;
use crate::scene::StoredScene;
use crate::scene::tests::store;

#[test]
fn through_a_week_of_faults_no_command_is_late_or_changes_and_pictures_keep_coming() {
    let mut random = rand_pcg::Pcg64::seed_from_u64(1);
    let mut harness = Harness::new("", "packets = { apid = 7 }");
    let mut stored = StoredScene::default();
    let mut issued = HashMap::new();
    let mut completed_on = [false; 7];
    for episode in 0..7 * 8 {
        let start = f64::from(episode) * 3.0 * 3600.0;
        let sent = harness.sent.len();
        let events = harness.events.len();
        let now = harness.now;
        let request = with(
            point(&episode.to_string(), start, 0.0, 1.0),
            "filter",
            "view:sun_elevation > -90",
        );
        harness.send("imaging", with(request, "ttl", "3h"));
        match random.random_range(0..4) {
            0 => harness.handle([Input::Disconnected]),
            1 => harness.handle([Input::ClockStepped {
                milliseconds: -5000,
            }]),
            _ => {
                store(&mut harness.scene, &mut stored, harness.now);
                harness.scene = OrbitScene::new(harness.settings.clone());
                harness
                    .scene
                    .restore(&stored, harness.now, &mut Vec::new())
                    .unwrap();
            }
        }
        harness.handle([Input::Connected {
            undelivered: if random.random() { vec![0] } else { Vec::new() },
        }]);
        for command in harness.sent[sent..]
            .iter()
            .filter(|message| message["cancel"] != true)
        {
            assert!(at(seconds(&command["execute_at"])) > now, "{command}");
            assert_eq!(
                issued
                    .entry(command["id"].to_string())
                    .or_insert(command["packet"].clone()),
                &command["packet"]
            );
        }
        harness.wait_until(start + 3.0 * 3600.0);
        completed_on[episode as usize / 8] |= harness.events[events..]
            .iter()
            .any(|event| event["status"] == "completed");
    }
    let mut counts: Vec<&str> = issued
        .values()
        .map(|packet| &packet.as_str().unwrap()[4..8])
        .collect();
    counts.sort_unstable();
    assert!(
        counts.windows(2).all(|pair| pair[0] != pair[1]),
        "a sequence count was used twice"
    );
    assert_eq!(completed_on, [true; 7]);
}
