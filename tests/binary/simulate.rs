//! `oapd simulate`

use serde_json::Value;

use crate::rig::oapd;

fn simulate(arguments: &[&str]) -> String {
    let output = oapd().arg("simulate").args(arguments).output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn a_seed_decides_the_table() {
    let table = |seed| simulate(&["night", "--for", "10s", "--seed", seed]);
    assert!(
        table("1").starts_with("scenario") && table("1") == table("1") && table("1") != table("2")
    );
}

#[test]
fn oapd_watches_more_of_the_border_than_any_baseline() {
    let lines = simulate(&["border", "--for", "1m", "--json"]);
    let scores: Vec<Value> = lines
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!(
        scores
            .iter()
            .map(|score| &score["strategy"])
            .collect::<Vec<_>>(),
        ["oapd", "tour", "follow", "greedy"]
    );
    assert!(
        scores[1..]
            .iter()
            .all(|score| score["watched"].as_f64() < scores[0]["watched"].as_f64()),
        "{lines}"
    );
}

#[test]
fn an_unknown_scenario_or_no_time_is_refused() {
    for (arguments, cause) in [
        (&["moon"][..], "harbour"),
        (&["--for", "0"], "from 1s to 24h"),
    ] {
        let output = oapd().arg("simulate").args(arguments).output().unwrap();
        assert!(
            output.status.code() == Some(2)
                && String::from_utf8_lossy(&output.stderr).contains(cause)
        );
    }
}
