"""The unit, the package and the containers' files."""

import json
import os
import re
import sys
from pathlib import Path
from urllib.request import Request

import yaml
from rig import BINARY, ROOT, Case, fetch, free_port


class Install(Case):
    def test_the_unit_is_sound_and_confined_with_and_without_serial_lines(self):
        unit = self.folder / "oapd.service"
        shipped = (ROOT / "systemd/oapd.service").read_text().replace("/usr/bin/oapd", str(BINARY))
        for drop_in in ["", (ROOT / "systemd/serial.conf").read_text()]:
            unit.write_text(shipped + drop_in)
            complaints = self.succeed("systemd-analyze", "verify", "--man=no", "--recursive-errors=no", unit)
            self.assertNotIn("oapd", complaints)
            self.succeed("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)

    def test_the_packaged_binary_aims_a_camera_with_the_packaged_configuration(self):
        package = self.succeed(ROOT / "deploy/debian/build", BINARY, self.folder).splitlines()[0]
        self.succeed("dpkg-deb", "--extract", package, self.folder)
        self.assertIn("libc6", self.succeed("dpkg-deb", "--field", package, "Depends"))
        self.assertIn("scenes", self.succeed("zcat", self.folder / "usr/share/man/man1/oapd-run.1.gz"))
        self.succeed("bash", "-ec", ". usr/share/bash-completion/completions/oapd; complete -p oapd", cwd=self.folder)
        words = re.search(r"ExecStart=(.*)", (self.folder / "lib/systemd/system/oapd.service").read_text())[1].split()
        address = f"127.0.0.1:{free_port()}"
        variables = {"STATE_DIRECTORY": str(self.folder), "OAPD__HTTP__LISTEN": address, "OAPD__MQTT__URL": "mqtt://127.0.0.1:0"}
        self.start(*[re.sub("^/", "./", word) for word in words], env=variables)
        self.wait(lambda: fetch(f"http://{address}/readyz"), "the daemon")
        threat = {"id": "boat", "x": 40, "y": 0, "width": 2, "height": 2, "value": 1, "ttl": "1h"}
        token = (self.folder / "token").read_text().strip()
        scene = f"http://{address}/api/scenes/default"
        fetch(Request(f"{scene}/threats", json.dumps(threat).encode(), {"Authorization": f"Bearer {token}"}))
        self.wait(lambda: json.loads(fetch(scene))["requests"][0]["state"] == "watched", "a frame")

    def test_the_manifests_are_valid_and_give_each_scene_to_one_pod(self):
        manifests = ROOT / "deploy/kubernetes/oapd.yaml"
        self.succeed(Path(sys.executable).with_name("kubernetes-validate"), "--strict", manifests)
        config_map, _, stateful_set = yaml.safe_load_all(manifests.read_text())
        for name, text in [*(("config/" + name, text) for name, text in config_map["data"].items()), ("secrets/token", "0" * 32)]:
            (self.folder / name).parent.mkdir(exist_ok=True)
            (self.folder / name).write_text(text)
        *shell, line = stateful_set["spec"]["template"]["spec"]["containers"][0]["command"]
        shares = []
        for pod in range(stateful_set["spec"]["replicas"]):
            variables = {"POD": f"oapd-{pod}", "PATH": f"{BINARY.parent}:{os.defpath}"}
            summary = self.succeed(*shell, line.replace("oapd run", "oapd check"), cwd=self.folder, env=variables)
            shares.append(re.findall(r"scene +oapd/(\w+)", summary))
        self.assertEqual(shares, [["north"], ["south"]])

    def test_compose_mounts_files_that_exist_and_publishes_only_on_loopback(self):
        folder = ROOT / "deploy/compose"
        compose = yaml.safe_load((folder / "compose.yaml").read_text())
        for service in compose["services"].values():
            self.assertTrue(all(port.startswith("127.0.0.1:") for port in service["ports"]))
            for source in (volume.split(":")[0] for volume in service["volumes"]):
                self.assertTrue(source in compose["volumes"] or (folder / source).exists(), source)
        self.succeed(BINARY, "check", "--config", folder / "oapd.toml")
