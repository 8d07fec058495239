"""Prints the event that pytak makes for a track, and its metres east and north of an origin. It opens no socket."""

import json
import sys
from xml.etree import ElementTree

import pymap3d
import pytak

origin, track = json.load(sys.stdin)
event = pytak.gen_cot(**track)
# pytak shortens coordinates, so the place is read back from the event.
point = ElementTree.fromstring(event).find("point")
east, north, _ = pymap3d.geodetic2enu(float(point.get("lat")), float(point.get("lon")), 0, *origin, 0)
print(json.dumps([event.decode(), float(east), float(north)]))
