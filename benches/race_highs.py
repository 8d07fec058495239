"""Races oapd against HiGHS to a proven optimum on the same problems, one after the other.

Needs `pip install highspy`. Run it from the project's root; it builds what it needs.
"""

import json
import statistics
import subprocess
import sys
import time
from collections import Counter
from dataclasses import dataclass
from itertools import product
from typing import Any

import highspy

Cell = tuple[int, int]


@dataclass
class Result:
    reward: float
    seconds: float


def cells(x: float, y: float, width: float, height: float) -> list[Cell]:
    return list(product(range(int(x), int(x + width)), range(int(y), int(y + height))))


def solve_with_highs(problem: dict[str, Any]) -> Result:
    """A binary for each whole position, and a share for each cell that pays. Building is not timed."""
    camera = problem["cameras"][0]
    width, height = camera["frames"][0]["width"], camera["frames"][0]["height"]
    rates: Counter[Cell] = Counter()
    for request in problem["requests"]:
        for cell in cells(request["x"], request["y"], request["width"], request["height"]):
            rates[cell] += request["rate"]
    corners_over = {(x, y): cells(x + 1 - width, y + 1 - height, width, height) for x, y in rates}
    corners = sorted({corner for over in corners_over.values() for corner in over})
    column = {corner: index for index, corner in enumerate(corners)}

    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 1e-6)
    for index in range(len(corners)):
        highs.addCol(0, 0, 1, 0, [], [])
        highs.changeColIntegrality(index, highspy.HighsVarType.kInteger)
    highs.addRow(0, camera["count"], len(corners), list(range(len(corners))), [1] * len(corners))
    for share, (cell, over) in enumerate(corners_over.items(), start=len(corners)):
        highs.addCol(-rates[cell], 0, 1, 0, [], [])
        highs.addRow(0, highspy.kHighsInf, len(over) + 1, [*map(column.get, over), share], [1] * len(over) + [-1])
    started = time.perf_counter()
    highs.run()
    return Result(-highs.getObjectiveValue(), time.perf_counter() - started)


def solve_with_oapd(oapd: "subprocess.Popen[str]", line: str) -> Result:
    """Timed from outside, so reading the problem and writing the answer count."""
    assert oapd.stdin is not None and oapd.stdout is not None
    started = time.perf_counter()
    print(line, file=oapd.stdin, flush=True)
    answer = json.loads(oapd.stdout.readline())
    seconds = time.perf_counter() - started
    if answer.get("status") != "optimal":
        sys.exit(f"oapd found no proof: {answer}")
    return Result(answer["reward"], seconds)


def main() -> None:
    generate = ["cargo", "bench", "--quiet", "-p", "oapd-solver", "--bench", "solver", "--", "grid-problems"]
    lines = subprocess.run(generate, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    stream = ["cargo", "run", "--quiet", "--release", "--", "solve", "--stream", "--budget", "10s"]
    ratios = []
    print("| Requests, frames | oapd | HiGHS | Ratio |\n|---|---|---|---|")
    with subprocess.Popen(stream, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as oapd:
        solve_with_oapd(oapd, lines[-1])  # Waits for the process to start.
        for line in lines:
            problem = json.loads(line)
            ours, theirs = solve_with_oapd(oapd, line), solve_with_highs(problem)
            if abs(ours.reward - theirs.reward) > 2e-6 * theirs.reward:
                sys.exit(f"the optima differ: {ours.reward} and {theirs.reward}")
            ratios.append(theirs.seconds / ours.seconds)
            size = f"{len(problem['requests'])}, {problem['cameras'][0]['count']}"
            print(f"| {size} | {ours.seconds * 1e3:.2f} ms | {theirs.seconds * 1e3:.0f} ms | {ratios[-1]:.0f} |")
    print(f"\nGeometric mean {statistics.geometric_mean(ratios):.0f}, least {min(ratios):.0f}")


if __name__ == "__main__":
    main()
