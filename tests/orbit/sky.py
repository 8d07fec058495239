"""Orbits by skyfield and the ellipsoid by pymap3d, for judging oapd without any of its arithmetic."""

import json
import math
from datetime import datetime
from pathlib import Path

import numpy as np
import pymap3d
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.framelib import itrs

SCALE = load.timescale(builtin=True)


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


def moments(times):
    days, rest = np.divmod(times, 86400)
    return SCALE.utc(1970, 1, 1 + days, 0, 0, rest)


def satellite(path, norad=None):
    text = Path(path).read_text()
    if text.startswith("{"):
        return EarthSatellite.from_omm(SCALE, json.loads(text))
    lines = [line for line in text.splitlines() if line[:2] in ("1 ", "2 ")]
    sets = (EarthSatellite(*pair, ts=SCALE) for pair in zip(lines[::2], lines[1::2], strict=True))
    return next(one for one in sets if norad in (None, one.model.satnum))


def elevations(craft, station, times):
    place = wgs84.latlon(station["lat"], station["lon"], station.get("height", 0))
    return (craft - place).at(moments(np.asarray(times))).altaz()[0].degrees


def unit(vector):
    return vector / np.linalg.norm(vector)


def degrees_between(a, b):
    return math.degrees(math.atan2(np.linalg.norm(np.cross(a, b)), np.dot(a, b)))


def ground(lat, lon):
    return np.array(pymap3d.geodetic2ecef(lat, lon, 0))


def sight(craft, time, roll, pitch):
    """The line of sight in the orbit frame and against the stars, and the point where it meets the ground."""
    moment = moments(time)
    state = craft.at(moment)
    down = -unit(state.position.m)
    right = -unit(np.cross(state.position.m, state.velocity.m_per_s))
    r, p = math.radians(roll), math.radians(pitch)
    about_x = np.array([[1, 0, 0], [0, math.cos(r), -math.sin(r)], [0, math.sin(r), math.cos(r)]])
    about_y = np.array([[math.cos(p), 0, math.sin(p)], [0, 1, 0], [-math.sin(p), 0, math.cos(p)]])
    in_orbit = about_x @ about_y @ [0, 0, 1]
    in_space = np.column_stack([np.cross(right, down), right, down]) @ in_orbit
    to_earth = itrs.rotation_at(moment)
    origin, direction = to_earth @ state.position.m, to_earth @ in_space
    axes = np.array([6378137, 6378137, 6356752.314245])
    o, d = origin / axes, direction / axes
    return in_orbit, in_space, origin + min(np.roots([d @ d, 2 * o @ d, o @ o - 1]).real) * direction
