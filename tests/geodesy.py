"""Prints places up to 20 km from random origins, with their east and north as pymap3d has them."""

import json
import math
import random

import pymap3d

random.seed(1)
origins = [(90.0, 0.0), (-89.95, 40.0), (0.0, 180.0), (-17.0, -179.99)] * 25
origins += [(random.uniform(-90, 90), random.uniform(-180, 180)) for _ in range(900)]
cases = []
for origin in origins:
    bearing, distance = random.uniform(0, math.tau), random.choice([20_000, random.uniform(0, 20_000)])
    lat, lon, _ = pymap3d.enu2geodetic(distance * math.sin(bearing), distance * math.cos(bearing), 0, *origin, 0)
    east, north, _ = pymap3d.geodetic2enu(lat, lon, 0, *origin, 0)
    cases.append([float(number) for number in (*origin, lat, lon, east, north)])
print(json.dumps(cases))
