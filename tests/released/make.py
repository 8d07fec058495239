"""usage: make.py BINARY SOURCE FOLDER

Writes the fixtures of a release into FOLDER, from its binary and its source tree. README.md describes them.
"""

import json
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from datetime import datetime, timedelta
from pathlib import Path

from rig import Rig, wait

EPOCH = "2025-03-20T00:00:00Z"
LASTING_SCENES = ["bay", "gate", "yard", "fleet", "relay"]
CHANGING_SCENES = ["harbour", "basin"]
# The fields of a scene's page that come from the store, and not from a new plan.
STORED_FIELDS = {
    "requests": ["id", "stream", "source", "value", "expires", "coverage", "outlines", "remaining"],
    "cameras": ["id", "online", "held", "held_until", "frame"],
    "satellites": ["id", "online", "commands"],
    "stations": ["id", "online"],
}


def output(*words, **options):
    return subprocess.run(words, capture_output=True, text=True, check=True, **options).stdout


def command_lines(binary, *command):
    """Each subcommand, flag and listed value that the help names."""
    yield command
    for section in output(binary, *command, "-h").split("\n\n"):
        title, *rows = section.splitlines()
        for row in rows:
            if title == "Commands:" and row.split()[0] != "help":
                yield from command_lines(binary, *command, row.split()[0])
            elif title.endswith(":") and title not in ("Commands:", "Examples:"):
                flags = [flag for flag in re.match(r" *(?:(-\w), )?(--[\w-]+)?", row).groups() if flag]
                yield from ((*command, flag) for flag in flags if flag not in ("-h", "--help"))
                for values in re.findall(r"\[possible values: (.*?)\]", row):
                    yield from ((*command, *flags[-1:], value) for value in values.split(", "))


def write_interface(binary, source, folder):
    shutil.copytree(source / "config", folder / "config", dirs_exist_ok=True)
    variables = {"OAPD__INSTANCE": "released", "OAPD__STORAGE__DIRECTORY": "/var/lib/oapd"}
    for example in (folder / "config").glob("*.toml"):
        summary = output(binary, "check", "--config", example.name, cwd=example.parent, env=variables)
        example.with_suffix(".txt").write_text(re.sub(r"(?<=are stale).*", "", summary))  # The rest changes daily.
    (folder / "flags.txt").write_text("".join(" ".join(line) + "\n" for line in command_lines(binary) if line))
    with tempfile.TemporaryDirectory() as schemas:
        output(binary, "generate", "schemas", schemas)
        write_object(folder / "schemas.json", {path.name: json.loads(path.read_text()) for path in Path(schemas).iterdir()})


def write_object(path, members):
    """JSON with one member to a line."""
    lines = [f'"{name}": {json.dumps(members[name], separators=(",", ":"))}' for name in sorted(members)]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def later(timestamp, seconds):
    return (datetime.fromisoformat(timestamp) + timedelta(seconds=seconds)).isoformat().replace("+00:00", "Z")


def rectangle(name, x, y=0, width=2, height=2, **fields):
    worth = {} if "rate" in fields else {"value": 5}
    return {"id": name, "x": x, "y": y, "width": width, "height": height, "ttl": "2days", **worth, **fields}


def place(name, lon, lat=80, **fields):
    return {"id": name, "lat": lat, "lon": lon, "value": 1, **fields}


def polygon(name, *corners):
    geometry = {"type": "Polygon", "coordinates": [[*corners, corners[0]]]}
    return {"type": "Feature", "id": name, "geometry": geometry, "properties": {"value": 3, "ttl": "2days"}}


def coverage(rig, scene, name):
    return sum(request["coverage"] for request in rig.page(scene)["requests"] if request["id"] == name)


def play_changing_scenes(rig):
    rig.send("harbour/threats", [rectangle("ferry", 40, velocity=[0.0001, 0]), rectangle("buoy", 90, resolution=0.01)])
    rig.send("harbour/threats", rectangle("launch", 120, value=50, velocity=[2, 0], ttl="2s"))
    rig.send("basin/imaging", rectangle("crane", 100, 50, 10, 10))
    rig.event("basin", "crane", "completed")
    rig.send("basin/threats", rectangle("tug", 0, 200, 20, 10))
    rig.event("basin", "tug", "scheduled")
    rig.event("harbour", "launch", "expired")


def play_panorama(rig):
    rig.send("bay/threats/radar", rectangle("skiff", 100, velocity={"x": 0.0001, "y": 0}, time=EPOCH))
    rig.send("bay/threats/radar", rectangle("gone", 50, time=EPOCH))
    rig.send("bay/threats/radar", {"id": "gone", "cancel": True, "time": later(EPOCH, 1)})
    rig.send("bay/threats/radar", rectangle("gone", 50, time=EPOCH))
    rig.send("bay/threats", {"id": "unheard", "cancel": True, "time": EPOCH})
    rig.send("bay/threats", rectangle("brief", 70, ttl="500ms"))
    rig.send("bay/threats", rectangle("overnight", 359, ttl="10m"))
    rig.send("bay/threats", rectangle("tomorrow", 150, rate=2, not_before=later(EPOCH, 86400), expires=later(EPOCH, 90000)))
    rig.send("bay/imaging", rectangle("pier", 20, resolution=0.02, coverage=0.5))
    rig.event("bay", "pier", "completed")
    rig.send("bay/imaging", rectangle("dropped", 30, not_before=later(EPOCH, 86400)))
    rig.send("bay/cameras/c1/control", {"hold": "12h"})
    rig.send("bay/cameras/c2/state", {"online": False})
    seen = {"id": "1", "camera": "porch", "label": "car", "top_score": 0.5, "box": [490, 240, 510, 260]}
    seen["frame_time"] = datetime.fromisoformat(EPOCH).timestamp()
    rig.publish("frigate/events", {"type": "new", "after": seen})
    rig.event("bay", "1", "accepted")
    rig.publish("frigate/available", "offline")


def play_driven_camera(rig):
    """Leaves `quay` with one saved picture, one that failed, and one to go."""
    rig.send("gate/imaging", rectangle("quay", 10, 0, 12, 3, save=True))
    wait(lambda: coverage(rig, "gate", "quay") > 0.6)
    rig.send("gate/cameras/dome/control", {"hold": "12h"})
    time.sleep(2)
    rig.camera.position = {"pan": -90, "tilt": 0, "zoom": 1}
    wait(lambda: re.search(r"manual_moves_total\S+ [1-9]", rig.http("metrics")))
    rig.camera.is_broken = True
    wait(lambda: not rig.page("gate")["cameras"][0]["online"])
    rig.camera.is_broken = False
    rig.send("gate/cameras/dome/control", {"hold": "12h"})


def play_ground(rig):
    rig.send("yard/threats", polygon("shed", [10.1410, 54.3220], [10.1412, 54.3220], [10.1412, 54.3221], [10.1410, 54.3221]))
    rig.send("yard/threats", rectangle("van", 100, 300, 5, 5, rate=2))
    times = f"time='{EPOCH}' stale='{later(EPOCH, 86400)}'"
    rig.publish("tak/unit/events", f"<event uid='walker' type='a-h-G' {times}><point lat='54.321' lon='10.138' ce='5'/></event>")
    rig.event("yard", "walker", "accepted")


def command_for(rig, request):
    name = rig.event("fleet", request, "scheduled")["commands"][0]
    return next(command for command in rig.messages("fleet/satellites/avocet/command") if command["id"] == name)


def play_orbits(rig):
    """Returns the first command for `box`, which needs several pictures."""
    elements = (rig.folder / "config/fleet.tle").read_text()
    rig.send("relay/satellites/curlew/elements", elements)
    rig.send("relay/threats", place("berg", 90, ttl="2days"))
    rig.send("relay/imaging", place("hut", 70))
    rig.send("fleet/satellites/bittern/state", {"online": False})
    rig.send("fleet/satellites/bittern/elements", elements)
    rig.send("fleet/stations/south/state", {"online": False})
    rig.send("fleet/imaging", place("camp", 20, filter="view:off_nadir <= 29 AND view:sun_elevation BETWEEN -80 AND 80"))
    failed = command_for(rig, "camp")
    rig.send("fleet/satellites/avocet/state", {"id": failed["id"], "status": "failed"})
    rig.send("fleet/imaging", rectangle("box", 40, 80, 1.5, 0.1))
    rig.send("fleet/imaging", polygon("field", [-10, 80], [-9.8, 80], [-9.9, 80.05]))
    rig.send("fleet/imaging", place("floe", 0))
    command_for(rig, "floe")
    rig.send("fleet/imaging", {"id": "floe", "cancel": True})
    rig.send("fleet/imaging", place("lead", -30))
    # Its time runs out between its picture and the downlink.
    rig.send("fleet/imaging", place("thaw", 90, expires="2025-03-20T01:48:30Z"))
    rig.send("fleet/imaging", place("dawn", 0, datetime=later(EPOCH, 86400) + "/.."))
    first = command_for(rig, "box")
    rig.send("fleet/satellites/avocet/state", {"id": first["id"], "status": "accepted"})
    return first


def leave_messages_undelivered(rig):
    rig.broker.send_signal(signal.SIGSTOP)
    rig.http("api/scenes/bay/imaging?source=", {"id": "dropped", "cancel": True})
    rig.http("api/scenes/fleet/imaging?source=", {"id": "lead", "cancel": True})
    rig.http("api/scenes/yard/threats", rectangle("lorry", -200, 300, 10, 5, value=500))
    time.sleep(1)


def run_scenes(rig):
    """Makes the recordings and the store. Returns a time shortly after the end."""
    rig.start("--clock", EPOCH, "--scenes", ",".join(CHANGING_SCENES), "--record", "changing.jsonl")
    play_changing_scenes(rig)
    rig.stop()

    lasting = ["--scenes", ",".join(LASTING_SCENES)]
    rig.send("bay/threats/chart", rectangle("wreck", 170, value=1), retain=True)
    rig.start("--clock", EPOCH, *lasting, "--record", "lasting.jsonl")
    play_panorama(rig)
    play_ground(rig)
    picture = play_orbits(rig)
    play_driven_camera(rig)
    rig.daemon.send_signal(signal.SIGHUP)
    wait(lambda: "oapd_config_reloads_total 1" in rig.http("metrics"))
    time.sleep(2)
    # A message that the daemon is sent and never handles tells the next run that this one was cut short.
    rig.daemon.send_signal(signal.SIGSTOP)
    rig.send("bay/threats", rectangle("redelivered", 130, value=7))
    rig.daemon.kill()
    rig.daemon.wait()

    restart = later(picture["execute_at"], 1)
    rig.start("--clock", restart, *lasting, "--record", "restarted.jsonl")
    rig.send("fleet/satellites/avocet/state", {"id": picture["id"], "status": "flown"})
    wait(lambda: coverage(rig, "fleet", "box") > 0)
    time.sleep(4)
    leave_messages_undelivered(rig)
    rig.stop()
    return later(restart, 20)


def stored_part(page):
    part = {"kind": page["kind"]}
    for name, fields in STORED_FIELDS.items():
        if page["id"] in CHANGING_SCENES:
            fields = [field for field in fields if field != "frame"]
        if page["id"] == "gate":
            fields = [field for field in fields if field != "online"]  # Its driver decides that.
        if name in page:
            part[name] = [{field: entry[field] for field in fields if field in entry} for entry in page[name]]
    return part


def write_state(rig, folder):
    end = run_scenes(rig)
    # A saved picture is known by its absolute path. One of the same length leaves the database sound.
    real_path = bytes(rig.folder.resolve())
    made_up_path = b"/made-up".ljust(len(real_path), b"x")
    for name in ["scenes.toml", "changing.jsonl", "lasting.jsonl", "restarted.jsonl", "state/state.sqlite"]:
        (folder / Path(name).name).write_bytes((rig.folder / name).read_bytes().replace(real_path, made_up_path))
    # The broker is still stopped, so the scenes show the store and decide nothing.
    rig.start("--clock", end, until="healthz")
    pages = {scene: stored_part(rig.page(scene)) for scene in LASTING_SCENES + CHANGING_SCENES}
    write_object(folder / "live.json", pages)
    (folder / "clock.txt").write_text(end + "\n")
    lines = rig.http("metrics").splitlines()
    types = [line for line in lines if line.startswith("# TYPE")]
    series = [line.split()[0] for line in lines if not line.startswith("#")]
    names = {re.sub(r'\b(scene|camera|satellite|station|feed|version|le)="[^"]*"', r"\1", one) for one in series}
    (folder / "metrics.txt").write_text("".join(line + "\n" for line in [*types, *sorted(names)]))


def main():
    binary, source, folder = (Path(word).resolve() for word in sys.argv[1:])
    folder.mkdir(exist_ok=True)
    write_interface(binary, source, folder)
    with ExitStack() as cleanup:
        work = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        shutil.copy(Path(__file__).with_name("scenes.toml"), work)
        shutil.copytree(source / "config", work / "config")
        write_state(Rig(binary, work, cleanup), folder)


if __name__ == "__main__":
    main()
