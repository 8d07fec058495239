"""Judges `oapd passes`. Standard input has the question and the answer; prints the largest error in seconds."""

import json
import sys

import numpy as np
import sky

case = json.load(sys.stdin)
craft, start = sky.satellite(case["elements"], case.get("norad")), sky.seconds(case["from"])
mask = case["min_elevation"]

# Skyfield's event finder misses passes at the edges, so the elevation is sampled: coarsely, then finely near the mask.
coarse = start + np.arange(0, case["seconds"] + 1, 20.0)
rough = sky.elevations(craft, case, coarse)
low, high = np.minimum(rough[:-1], rough[1:]), np.maximum(rough[:-1], rough[1:])
near = coarse[:-1][(high + np.maximum(1, high / 5) > mask) & (low < mask)]
times = np.unique(np.concatenate([coarse, (near[:, None] + np.arange(0, 20, 0.25)).ravel()]))
heights = np.concatenate([sky.elevations(craft, case, part) for part in np.array_split(times, len(times) // 2000 + 1)])
above = heights >= mask
crossings = [
    times[i] + (mask - heights[i]) / (heights[i + 1] - heights[i]) * (times[i + 1] - times[i])
    for i in np.flatnonzero(above[:-1] != above[1:])
]
expected = [times[0]] * int(above[0]) + crossings + [times[-1]] * int(above[-1])

found = [sky.seconds(one[end]) for one in case["passes"] for end in ("start", "end")]
assert len(found) == len(expected), f"{len(found) // 2} passes, and skyfield has {len(expected) // 2}"
for one in case["passes"]:
    during = np.linspace(sky.seconds(one["start"]), sky.seconds(one["end"]), 1001)
    assert abs(sky.elevations(craft, case, during).max() - one["max_elevation"]) < 0.2, one
print(json.dumps(max(np.abs(np.subtract(found, expected)), default=0.0)))
