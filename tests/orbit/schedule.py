"""Judges a schedule against every limit, and prints what it measured. It fails at the first broken one.

usage: schedule.py CONFIG.toml SCHEDULE.json [REQUESTS.geojson]

With the requests, it also checks their windows and filters and works out the reward.
"""

import json
import math
import struct
import sys
import tomllib
from collections import Counter
from itertools import pairwise
from pathlib import Path

import ephem
import numpy as np
import pyproj
import shapely
import sky
from spacepackets.ecss.tc import PusTc


def duration(value):
    return float(value.removesuffix("s")) if isinstance(value, str) else value


def span(contact):
    return sky.seconds(contact["start"]), sky.seconds(contact["end"])


def sun_elevation(time, target):
    observer = ephem.Observer()
    observer.lat, observer.lon, observer.pressure = str(target["lat"]), str(target["lon"]), 0
    observer.date = ephem.Date("1970/1/1") + time / 86400
    return math.degrees(ephem.Sun(observer).alt)


def flat(geometry, lon, lat):
    """In metres, on a map with true areas that is centred on this place."""
    project = pyproj.Proj(proj="laea", lon_0=lon, lat_0=lat, ellps="WGS84")
    return shapely.transform(shapely.segmentize(geometry, 0.05), lambda xy: np.column_stack(project(*xy.T)))


def footprint(command):
    return shapely.from_geojson(json.dumps(command["footprint"]))


def check_pointing(craft, limits, commands, figures):
    for command in commands:
        time, target = sky.seconds(command["execute_at"]), command["target"]
        in_orbit, in_space, landing = sky.sight(craft, time, command["roll"], command["pitch"])
        miss = np.linalg.norm(landing - sky.ground(target["lat"], target["lon"]))
        figures["worst_miss_metres"] = max(figures["worst_miss_metres"], miss)
        command |= {"time": time, "sights": (in_orbit, in_space), "sun": sun_elevation(time, target)}
        off_nadir = sky.degrees_between(in_orbit, [0, 0, 1])
        assert miss < 500 and abs(off_nadir - command["off_nadir"]) < 0.001, command
        assert off_nadir <= limits.get("max_off_nadir", 30), command
        assert command["sun"] >= limits.get("min_sun_elevation", -90), command
        assert footprint(command).is_valid and np.abs(footprint(command).bounds).max() <= 180, command
        shape = flat(footprint(command), target["lon"], target["lat"])
        assert abs(shape.area / limits["frame"]["width"] / limits["frame"]["height"] - 1) < 0.005, command
        assert math.hypot(shape.centroid.x, shape.centroid.y) < 50, command
    for before, after in pairwise(commands):
        slew = max(map(sky.degrees_between, before["sights"], after["sights"])) / limits.get("slew_rate", 1)
        spare = after["time"] - before["time"] - slew - duration(limits.get("settle", 3)) - after["exposure"]
        assert spare >= 0, (before, after)
        figures["slews_with_under_a_second_to_spare"] += int(spare < 1)


def check_contacts(craft, limits, commands, stations):
    half = duration(limits.get("exposure", 0)) / 2
    for command in commands:
        assert span(command["uplink"])[1] <= command["time"] - half, command
        assert span(command["downlink"])[0] >= command["time"] + half, command
        held = sum(other["time"] <= command["time"] < span(other["downlink"])[1] for other in commands)
        assert held <= limits.get("storage", math.inf), command
    used = {(one[way]["station"], *span(one[way])) for one in commands for way in ("uplink", "downlink")}
    for station, start, end in used:
        lowest = sky.elevations(craft, stations[station], np.linspace(start, end, 30)).min()
        assert lowest >= stations[station].get("min_elevation", 5) - 0.01, (station, start)
    for (start, end), frames in Counter(span(command["downlink"]) for command in commands).items():
        assert frames <= limits.get("downlink_rate", math.inf) * (end - start), start
    assert all(a[1] <= b[0] for a, b in pairwise(sorted(one[1:] for one in used))), "at two stations at once"
    return used


def check_packets(settings, commands):
    epoch, counts = sky.seconds(settings.get("epoch", "2000-01-01T00:00:00Z")), []
    for command in commands:
        packet = PusTc.unpack(bytes.fromhex(command["packet"]))
        activity = PusTc.unpack(packet.app_data[8:])
        assert (packet.apid, packet.service, packet.message_subtype) == (settings["apid"], 11, 4)
        assert (activity.apid, activity.service) == (settings.get("payload_apid", settings["apid"]), 8)
        number, release, _ = struct.unpack(">HIH", packet.app_data[:8])
        _, whole, fraction, exposure, *angles = struct.unpack(">HIHI5i", activity.app_data)
        assert number == 1 and release < whole and exposure == 1000 * command["exposure"]
        assert abs(epoch + whole + fraction / 65536 - command["time"]) < 0.001
        stated = [command["roll"], command["pitch"], command["heading"], *command["target"].values()]
        assert np.allclose(np.divide(angles, 1e6), stated, rtol=0, atol=2e-6)
        counts += [(packet.apid, packet.seq_count), (activity.apid, activity.seq_count)]
    assert len(set(counts)) == len(counts)


def reward(features, commands, point_size):
    total = 0
    for feature in features:
        asked, shape = feature["properties"], shapely.from_geojson(json.dumps(feature["geometry"]))
        serving = [command for command in commands if feature["id"] in command["requests"]]
        if not serving:
            continue
        for command in serving:
            start, end = asked.get("datetime", "../..").split("/")
            assert start == ".." or sky.seconds(start) <= command["time"] - command["exposure"] / 2, command
            assert end == ".." or sky.seconds(end) >= command["time"] + command["exposure"] / 2, command
            if "filter" in asked:
                name, limit = asked["filter"]["args"]
                angle = command["off_nadir" if name["property"] == "view:off_nadir" else "sun"]
                assert angle <= limit if asked["filter"]["op"] == "<=" else angle >= limit, command
        centre, half = shape.centroid.coords[0], point_size / 2
        wanted = shapely.box(-half, -half, half, half) if shape.area == 0 else flat(shape, *centre)
        seen = shapely.union_all([flat(footprint(command), *centre).buffer(0) for command in serving])
        total += asked["value"] * wanted.intersection(seen).area / wanted.area
    return total


def main():
    config, commands = Path(sys.argv[1]), json.loads(Path(sys.argv[2]).read_text())["commands"]
    scene = tomllib.loads(config.read_text())["scenes"][0]
    stations = {station["id"]: station for station in scene.get("stations", [])}
    figures, contacts = Counter(commands=len(commands)), []
    for limits in scene["satellites"]:
        craft = sky.satellite(config.parent / limits["elements"], limits.get("norad"))
        own = sorted((one for one in commands if one["satellite"] == limits["id"]), key=lambda one: one["execute_at"])
        check_pointing(craft, limits, own, figures)
        contacts += check_contacts(craft, limits, own, stations) if stations else []
        if "packets" in limits:
            check_packets(limits["packets"], own)
    assert all(a[0] != b[0] or a[2] <= b[1] for a, b in pairwise(sorted(contacts))), "two satellites at one station"
    if len(sys.argv) > 3:
        features = json.loads(Path(sys.argv[3]).read_text())["features"]
        figures["reward"] = reward(features, commands, scene.get("point_size", 1000))
    print(json.dumps(figures))


main()
