"""The published schemas against real traffic and files, judged by the jsonschema package."""

import json
import tomllib

import paho.mqtt.client as mqtt
from jsonschema import Draft202012Validator
from rig import ROOT, Case

BOAT = {"id": "boat", "x": 1, "y": 2, "width": 3, "height": 2, "value": 5}


def validator(name):
    schema = json.loads((ROOT / f"deploy/schemas/{name}.json").read_text())
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


class Schemas(Case):
    def listen(self, *words):
        """A demo's client, and the growing list of all that is published."""
        heard, client = [], mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        client.on_message = lambda _client, _data, message: heard.append((message.topic, message.payload))
        client.connect("127.0.0.1", self.demo(*words)[1])
        client.subscribe("oapd/#")
        client.loop_start()
        self.addCleanup(client.loop_stop)
        self.wait(lambda: any(topic.endswith("/plan") for topic, _ in heard), "a plan")
        return client, heard

    def check_traffic(self, heard, schemas):
        for marker, name in schemas.items():
            payloads = self.wait(lambda marker=marker: [payload for topic, payload in heard if marker in topic], marker)
            judge = validator(name)
            for message in map(json.loads, payloads[:20] + payloads[-20:]):
                (validator("satellite-cancellation") if "command" in name and "cancel" in message else judge).validate(message)

    def test_a_towers_messages_fit(self):
        client, heard = self.listen()
        client.publish("oapd/harbour/cameras/alpha/control", '{"hold": "1s"}')
        schemas = {"/threats": "request", "/control": "camera-control", "/command": "camera-command", "/plan": "plan"}
        self.check_traffic(heard, schemas | {"/events": "event", "alpha/status": "camera-status", "oapd/status": "status"})

    def test_a_fleets_messages_fit(self):
        client, heard = self.listen("--satellite")
        client.publish("oapd/fleet/imaging", '{"id": "etna", "lat": 37.75, "lon": 15, "value": 5}')
        client.publish("oapd/fleet/stations/troll/state", '{"online": true}')
        client.publish("oapd/fleet/satellites/avocet/state", '[{"online": true}]')
        schemas = {"/imaging": "orbit-request", "troll/state": "state", "avocet/state": "satellite-state"}
        self.check_traffic(heard, schemas | {"/command": "satellite-command", "/plan": "orbit-plan", "/events": "event"})

    def test_the_request_schema_and_the_daemon_refuse_the_same_mistakes(self):
        client, heard = self.listen()
        changes = [{}, {"ttl": "5s"}, {"ttl": 5}, {"velocity": [1, 0]}, {"velocity": {"x": 1, "y": 0}}, {"note": "any"}]
        changes += [{"width": 0}, {"value": -1}, {"rate": 1}, {"x": None}, {"ttl": -1}, {"velocity": [1]}, {"resolution": 0}]
        for number, change in enumerate(changes):
            request = BOAT | change | {"id": f"try-{number}"}
            client.publish("oapd/harbour/threats/test", json.dumps(request))
            name = json.dumps(request["id"]).encode()
            events = self.wait(lambda name=name: [data for topic, data in heard if topic.endswith("/events") and name in data], name)
            self.assertEqual(validator("request").is_valid(request), json.loads(events[0])["status"] == "accepted", change)

    def test_every_shipped_configuration_fits_and_a_misspelt_key_does_not(self):
        judge = validator("config")
        for path in [*ROOT.glob("config/*.toml"), *ROOT.glob("deploy/*/*.toml")]:
            judge.validate(tomllib.loads(path.read_text()))
        self.assertFalse(judge.is_valid({"scenes": [{"id": "bay", "budgit": 1}]}))
