"""Prints made-up wildfires as GeoJSON: 2,000 detections in 250 clusters over the west of North America."""

import json
import random

random.seed(1)
features = []
for _ in range(250):
    lon, lat, spread = random.uniform(-124, -100), random.uniform(30, 50), random.uniform(0.02, 0.15)
    for _ in range(8):
        place = [round(random.gauss(middle, spread), 4) for middle in (lon, lat)]
        geometry, value = {"type": "Point", "coordinates": place}, round(random.lognormvariate(3, 1), 1)
        name = f"fire-{len(features) + 1}"
        features.append({"type": "Feature", "id": name, "geometry": geometry, "properties": {"value": value}})
print(json.dumps({"type": "FeatureCollection", "features": features}))
