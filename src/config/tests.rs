use std::time::Duration;

use super::{Config, ConfigError};

const SCENE: &str = "[[scenes]]\nid = 'bay'\n[[scenes.cameras]]\nid = 'north'\nframes = [{ width = 8, height = 6 }]\n";

fn parse(text: &str, variables: &[(&str, &str)]) -> Result<Config, ConfigError> {
    Config::parse("f.toml", text, variables.iter().map(|&(name, value)| (name.into(), value.into())))
}

#[test]
fn a_fault_is_named_by_file_line_and_key() {
    let in_scene = |line: &str| SCENE.replace("'bay'\n", &format!("'bay'\n{line}\n"));
    let cases = [
        (format!("[mqtt]\nurll = 'x'\n{SCENE}"), "f.toml:2: mqtt.urll: unknown field"),
        (format!("[mqtt]\nembedded = 1\n{SCENE}"), "f.toml:2: mqtt.embedded: invalid type"),
        (format!("[mqtt]\nurl = 'http://x'\n{SCENE}"), "f.toml:2: mqtt.url: only the mqtt scheme"),
        (format!("[mqtt]\nroot = 'a/#'\n{SCENE}"), "f.toml:2: mqtt.root: "),
        (format!("[log]\nlevel = 'loud'\n{SCENE}"), "f.toml:2: log.level: "),
        (format!("instance = \n{SCENE}"), "f.toml:1: "),
        (String::new(), "f.toml: scenes: needs"),
        (SCENE.repeat(2), "f.toml:7: scenes[1].id: \"bay\" names two"),
        (SCENE.replace("bay", "a/b"), "f.toml:2: scenes[0].id: "),
        (in_scene("budget = 'soon'"), "f.toml:3: scenes[0].budget: must be seconds"),
        (in_scene("budget = 0"), "f.toml:3: scenes[0].budget: must be above zero"),
        (in_scene("hysteresis = nan"), "f.toml:3: scenes[0].hysteresis: must be from"),
        (in_scene("discount = -1"), "f.toml:3: scenes[0].discount: "),
        (in_scene("masks = [{ x = 0, y = 0, width = 0, height = 1 }]"), "f.toml:3: scenes[0].masks[0].width: "),
        (SCENE.replace("width = 8", "width = 80"), "f.toml:5: scenes[0].cameras[0].frames[0]: needs a field of view"),
        (format!("{SCENE}reach = []"), "f.toml:6: scenes[0].cameras[0].reach: is empty"),
        (format!("{SCENE}fov.narrowest = 70"), "f.toml:6: scenes[0].cameras[0].fov.narrowest: "),
    ];
    for (text, expected) in cases {
        let message = parse(&text, &[]).unwrap_err().to_string();
        assert!(message.starts_with(expected), "{message}\nis not\n{expected}");
    }
}

#[test]
fn variables_override_the_file() {
    let variables =
        [("OAPD__INSTANCE", "007"), ("OAPD__SCENES__0__MIN_HOLD", "1.5"), ("OAPD__SCENES__0__HYSTERESIS", "0.5")];
    let config = parse(&format!("instance = 'a'\n{SCENE}settle = 1"), &variables).unwrap();
    let scene = &config.scenes[0];
    assert_eq!((config.instance.as_str(), scene.policy.hysteresis), ("007", 0.5));
    assert_eq!((scene.policy.min_hold, scene.cameras[0].settle), (Duration::from_millis(1500), Duration::from_secs(1)));
}

#[test]
fn a_bad_variable_is_blamed_by_name() {
    for variable in [("OAPD__MQTT__PORT", "1"), ("OAPD__HTTP__LISTEN", "here"), ("OAPD__SCENES__0__BUDGET", "0")] {
        let message = parse(SCENE, &[variable]).unwrap_err().to_string();
        assert!(message.starts_with(variable.0), "{message}");
    }
}

#[test]
fn a_password_in_the_url_is_not_repeated() {
    let message = parse(SCENE, &[("OAPD__MQTT__URL", "mqtt://me:secret@127.0.0.1")]).unwrap_err().to_string();
    assert!(message.contains("credentials") && !message.contains("secret"), "{message}");
}

#[cfg(feature = "embedded-broker")]
#[test]
fn the_embedded_broker_stays_on_loopback() {
    let with_host = |host: &str| parse(&format!("[mqtt]\nembedded = true\nurl = 'mqtt://{host}'\n{SCENE}"), &[]);
    assert!(["localhost", "127.0.0.1:1884", "[::1]"].iter().all(|host| with_host(host).is_ok()));
    assert!(with_host("0.0.0.0").unwrap_err().to_string().contains("only loopback"));
}
