//! The messages by which Home Assistant finds each scene and camera.

use std::time::Duration;

use serde_json::{Value, json};

use crate::scene::{Channel, Topic, status_topic};
use crate::tower::driver::Health;
use crate::tower::settings::TowerSettings;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct HomeAssistant {
    pub prefix: String,
    /// How long the switch holds a camera.
    pub hold: Duration,
}

impl HomeAssistant {
    /// Home Assistant says `online` here when it starts, and must then be told everything again.
    pub(crate) fn birth_topic(&self) -> String {
        format!("{}/status", self.prefix)
    }

    /// One device for the scene: its coverage, and each camera's state and hold switch. All are to be retained.
    pub(crate) fn discovery(
        &self,
        root: &str,
        instance: &str,
        scene: &TowerSettings,
    ) -> Vec<(String, Value)> {
        let topic = |channel| {
            Topic {
                root,
                scene: &scene.id,
                channel,
            }
            .to_string()
        };
        let device = format!("{}__{}", slug(root), slug(&scene.id));
        let entity = |component: &str, object: String, mut message: Value| {
            message["unique_id"] = format!("{device}__{object}").into();
            message["device"] =
                json!({ "identifiers": [device], "name": scene.id, "model": "oapd scene" });
            message["origin"] = json!({ "name": "oapd", "sw_version": env!("CARGO_PKG_VERSION") });
            message["availability_topic"] = status_topic(root, instance).into();
            message["availability_template"] =
                "{{ 'online' if value_json.online else 'offline' }}".into();
            (
                format!("{}/{component}/{device}/{object}/config", self.prefix),
                message,
            )
        };
        let coverage = json!({
            "name": "Coverage",
            "state_topic": topic(Channel::Plan),
            "value_template": "{{ (100 * value_json.coverage) | round(0) }}",
            "unit_of_measurement": "%",
            "state_class": "measurement",
        });
        let mut messages = vec![entity("sensor", "coverage".into(), coverage)];
        for camera in scene.cameras.iter().map(|camera| camera.id()) {
            let state = json!({
                "name": format!("{camera} state"),
                "state_topic": topic(Channel::Status { camera }),
                "value_template": "{{ value_json.state }}",
                "json_attributes_topic": topic(Channel::Status { camera }),
                "device_class": "enum",
                "options": Health::ALL.map(Health::name),
            });
            let hold = json!({
                "name": format!("{camera} hold"),
                "state_topic": topic(Channel::Status { camera }),
                "value_template": "{{ 'ON' if value_json.held else 'OFF' }}",
                "state_on": "ON",
                "state_off": "OFF",
                "command_topic": topic(Channel::Control { camera }),
                "payload_on": json!({ "hold": self.hold.as_secs_f64() }).to_string(),
                "payload_off": json!({ "hold": 0 }).to_string(),
                "qos": 1,
            });
            messages.push(entity("sensor", format!("{}__state", slug(camera)), state));
            messages.push(entity("switch", format!("{}__hold", slug(camera)), hold));
        }
        messages
    }
}

/// Only the letters that Home Assistant takes in a topic, and never the same for two ids.
fn slug(id: &str) -> String {
    id.bytes().map(spell).collect()
}

fn spell(byte: u8) -> String {
    match byte {
        b'-' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).to_string(),
        _ => format!("_{byte:02x}"),
    }
}
