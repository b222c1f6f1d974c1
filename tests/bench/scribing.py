"""Fitting against FITPACK, feed planning against a sequential LP, and whole casings."""

import json
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.interpolate import splev, splprep
from scipy.optimize import linprog
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from harness import Bench

Array = NDArray[np.float64]
TOLERANCE = 0.005
LIMITS = (100.0, 1000.0, 5000.0)
PERIOD = 0.002


def flat(x: Array, y: Array) -> Array:
    return np.column_stack([x, y, np.zeros_like(x)])


def butterfly(count: int) -> Array:
    t = np.linspace(0, 2 * np.pi, count)
    r = np.exp(np.cos(t)) - 2 * np.cos(4 * t)
    points = flat(r * np.cos(t), r * np.sin(t))
    return points * 400 / float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())


def smooth_curves() -> dict[str, Array]:
    t = np.linspace(0, 6, 2000)
    return {"butterfly": butterfly(2000),
            "half circle": flat(80 * np.cos(t / 2), 80 * np.sin(t / 2)),
            "ellipse": flat(60 * np.cos(t), 25 * np.sin(t)),
            "spiral": flat((3 + 7 * t) * np.cos(3 * t), (3 + 7 * t) * np.sin(3 * t)),
            "helix": np.column_stack([30 * np.cos(2 * t), 30 * np.sin(2 * t), 7 * t]),
            "trefoil": 20.0 * np.column_stack([np.sin(t) + 2 * np.sin(2 * t),
                                               np.cos(t) - 2 * np.cos(2 * t), -np.sin(3 * t)])}


def write_paths(bench: Bench, name: str, curves: list[Array], closed: bool = False) -> None:
    paths = [{"id": f"p{i}", "closed": closed, "points": points.tolist(), "axis": [0, 0, 1]}
             for i, points in enumerate(curves)]
    (bench.folder / name).write_text(json.dumps({"schema": "kerf.paths/1", "paths": paths}))


def fitpack_count(points: Array) -> int:
    """The fewest control points within tolerance, over a sweep of its smoothing factor."""
    counts = []
    for smoothing in len(points) * np.geomspace(1e-7, 3e-5, 40):
        spline, u = splprep(points.T, s=smoothing)
        if np.linalg.norm(np.transpose(splev(u, spline)) - points, axis=1).max() <= TOLERANCE:
            counts.append(len(spline[1][0]))
    return min(counts)


def sequential_lp(points: Array, feed: float, cells: int = 5000, rounds: int = 4) -> float:
    """The time of a plane curve, from rest to rest, with the squared feed b as the unknown."""
    along = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))])
    s = np.linspace(0, along[-1], cells + 1)
    step = s[1]
    spline = splprep(points[:, :2].T, u=along, s=0, k=5)[0]
    first, second, third = (np.array(splev(s[1:-1], spline, der=order)) for order in (1, 2, 3))
    shape = (cells - 1, cells - 1)
    slope = sparse.diags([-1, 1], [-1, 1], shape=shape) / (2 * step)
    bend = sparse.diags([1, -2, 1], [-1, 0, 1], shape=shape) / step**2
    by: Any = sparse.diags
    accelerations = [by(second[k]) + by(first[k] / 2) @ slope for k in (0, 1)]
    jerks = [by(third[k]) + by(1.5 * second[k]) @ slope + by(first[k] / 2) @ bend for k in (0, 1)]

    b = np.full(cells - 1, feed**2)
    for index in range(rounds):
        rows = [sign * row for row in accelerations for sign in (1, -1)]
        bounds = [np.full(cells - 1, LIMITS[1])] * 4
        if index > 0:
            tangent = by(0.5 * LIMITS[2] * b**-1.5)
            rows += [sign * row + tangent for row in jerks for sign in (1, -1)]
            bounds += [1.5 * LIMITS[2] * b**-0.5] * 4
        b = linprog(-(feed**2 / b)**1.5, sparse.vstack(rows), np.concatenate(bounds),
                    bounds=(0.01, feed**2)).x
    speed = np.sqrt(b)
    ends = 3 * step / speed[[0, -1]]
    return float((2 * step / (speed[1:] + speed[:-1])).sum() + ends.sum())


def limit_use(bench: Bench, name: str) -> float:
    joints = np.loadtxt(bench.folder / name, delimiter=",", skiprows=1, usecols=range(10, 15))
    return max(float(np.abs(np.diff(joints, order, axis=0)).max()) / PERIOD**order / limit
               for order, limit in enumerate(LIMITS, 1))


def pocket(row: int) -> Array:
    """50 by 58 mm, with corners of radius 5."""
    angle = np.radians(np.concatenate([90 * k + np.linspace(0, 90, 41) for k in range(4)]))
    x = np.repeat([20, -20, -20, 20], 41) + 5 * np.cos(angle)
    y = np.repeat([24, 24, -24, -24], 41) + 5 * np.sin(angle)
    return flat(x, y + 35 + 62 * row)


def fitting(bench: Bench) -> None:
    for name, points in smooth_curves().items():
        write_paths(bench, "curve.json", [points])
        ours = json.loads(bench.shell("fitpath -q --degree 3 curve.json"))["fit"]["control_points"]
        theirs = fitpack_count(points)
        bench.figure(f"{name}: {ours} control points over FITPACK's {theirs}", ours / theirs,
                     at_most=0.8)


def offsetting(bench: Bench) -> None:
    write_paths(bench, "pocket.json", [pocket(0)], closed=True)
    line = json.loads(bench.shell("sample-part casing --radius 150 -o casing.step && scribe-path "
                                  "-q pocket.json --surface casing.step --depth 0.8"))["paths"][0]
    points = np.array(line["points"])
    x, y, z = np.vstack([points, (points + np.roll(points, 1, axis=0)) / 2]).T
    beyond = np.maximum(np.abs([150 * np.arctan2(y, x), z - 35]).T - [20, 24], 0)
    error = np.hypot(np.linalg.norm(beyond, axis=1) - (5 - 0.8), np.hypot(x, y) - 150)
    bench.figure("first scribe from the true offset, 300 mm cylinder", 1000 * error.max(), "µm",
                 at_most=5)


def feed_planning(bench: Bench) -> None:
    write_paths(bench, "butterfly.json", [butterfly(20000)])
    bench.shell("fitpath -q butterfly.json -o splines.json")

    def report(options: str) -> Any:
        return json.loads(bench.shell(f"optimise -q splines.json {options}"))["motion"]

    for feed, most in ((40, 1.03 * 10.421), (100, 1.05 * 5.020)):
        seconds = report(f"--feed {feed} --samples samples.csv")["seconds"]
        bench.figure(f"butterfly at feed {feed}", seconds, "s", at_most=most)
        bench.figure("  largest share of a joint's limit", limit_use(bench, "samples.csv"),
                     at_most=1.01)
    strict = report("--heat-speed 15")["too_hot_length"]
    bench.figure("butterfly: length below 15 mm/s", strict, "mm")
    bench.figure("  with limits relaxed by half",
                 report("--heat-speed 15 --relax 0.5")["too_hot_length"], "mm", at_most=strict)


def casing(bench: Bench) -> None:
    start = time.process_time()
    lp_seconds = sequential_lp(butterfly(20000), 40)
    lp_cost = (time.process_time() - start) / 0.4
    bench.figure(f"sequential LP, butterfly at feed 40 in {lp_seconds:.2f} s: CPU", lp_cost, "s/m")

    travel = {"min": -1000, "max": 1000}
    (bench.folder / "machine.json").write_text(json.dumps(
        {"schema": "kerf.machine/1", "axes": {axis: travel for axis in "XYZ"}}))
    bench.shell("sample-part casing --radius 450 --height 640 -o casing.step")
    write_paths(bench, "column.json", [pocket(row) for row in range(10)], closed=True)
    cpu = {}
    for repeat in (10, 50):
        stages = {
            "scribe-path": bench.cost("scribe-path -q column.json --surface casing.step "
                                      f"--depth 0.8 --repeat {repeat} -o scribe.json"),
            "fitpath": bench.cost("fitpath -q scribe.json -o splines.json"),
            "optimise": bench.cost("optimise -q splines.json --machine machine.json -o plan.json"),
            "gcode-post": bench.cost("gcode-post -q plan.json -o casing.ngc")}
        cpu[repeat] = stages["fitpath"].cpu_seconds + stages["optimise"].cpu_seconds

    motion = bench.load("plan.json")["motion"]
    metres = motion["length"] / 1000
    bench.figure("500 pockets: path", metres, "m", at_least=100)
    bench.figure("  time to cut, without travel", motion["cutting_seconds"], "s")
    for name, cost in stages.items():
        bench.figure(f"  {name}: CPU", cost.cpu_seconds, "s")
    bench.figure("  cutting time over the CPU time of all four",
                 motion["cutting_seconds"] / sum(cost.cpu_seconds for cost in stages.values()),
                 at_least=100)
    bench.figure("  the LP's CPU time per metre over fitpath's and optimise's",
                 lp_cost / (cpu[50] / metres), at_least=20)
    bench.figure("  the same by the clock, on all cores",
                 lp_cost * metres / (stages["fitpath"].seconds + stages["optimise"].seconds))
    bench.figure("  memory", max(cost.megabytes for cost in stages.values()), "MB", at_most=1000)
    bench.figure("  CPU time per pocket, over that for 100 pockets", cpu[50] / cpu[10] / 5,
                 at_most=1.3)


def lit_rows(plan: Any) -> tuple[Array, Array, Array, Array, Array]:
    """Tip, axis, length, feed and power of each lit row, by the trunnion table's own equations."""
    found = []
    for step in plan["steps"]:
        if step["op"] != "trace":
            continue
        rows = np.array(step["samples"])
        turn = Rotation.from_euler("xz", -rows[:, 7:9], degrees=True)
        pivot = np.array([0, 20, 10])
        tilted = Rotation.from_euler("x", -rows[:, 7:8], degrees=True).apply(rows[:, 4:7] - pivot)
        tip = Rotation.from_euler("z", -rows[:, 8:9], degrees=True).apply(tilted + pivot)
        length = np.linalg.norm(np.diff(tip, axis=0), axis=1)
        table = np.column_stack([tip[:-1], turn.apply([0, 0, 1])[:-1], length,
                                 length / np.diff(rows[:, 0]), rows[:-1, 1]])
        found.append(table[rows[:-1, 1] > 0])
    lit = np.vstack(found)
    return lit[:, :3], lit[:, 3:6], lit[:, 6], lit[:, 7], lit[:, 8]


def wall_normals(tip: Array, first_scribe: Any) -> Array:
    """An etch factor of 1 leaves a circular wall, whose normals pass through the first scribe."""
    lines = [np.array(path["points"] + path["points"][:1]) for path in first_scribe["paths"]]
    dense = np.vstack([np.linspace(a, b, 2 + int(np.linalg.norm(b - a) / 0.01))
                       for line in lines for a, b in zip(line, line[1:])])
    way = dense[KDTree(dense).query(tip)[1]] - tip
    normals: Array = way / np.linalg.norm(way, axis=1, keepdims=True)
    return normals


def second_scribe(bench: Bench) -> None:
    bench.shell("$SAMPLES/casing/run 2> /dev/null")
    plan = bench.load("plan2.json")
    tip, axis, length, feed, power = lit_rows(plan)
    sine = np.einsum("ij,ij->i", axis, wall_normals(tip, bench.load("scribe1.json")))
    energy = power * sine / (0.152 * feed)
    hot = (feed < 15) | (energy > 12)
    bench.figure("casing sample, second scribe: too hot", 100 * length[hot].sum() / length.sum(),
                 "%", at_most=5)
    bench.figure("  least energy density", energy.min(), "J/mm²", at_least=3)
    bench.figure("  greatest", energy.max(), "J/mm²", at_most=12)
    bench.figure("  most oblique incidence", np.degrees(np.arcsin(sine.min())), "°", at_least=60)
    bench.figure("  time, with travel", plan["motion"]["seconds"], "s", at_most=412.1)
    rib = bench.load("scribe2.json")["scribing"]["section"]
    bench.figure("  simulated flange", rib["flange"], "mm", at_least=0.205, at_most=0.215)
    bench.figure("  simulated web", rib["web"], "mm", at_least=3.625, at_most=3.635)
    bench.figure("casing 1 m across, both passes planned and posted: CPU",
                 bench.cost("$SAMPLES/large-casing/run 2> /dev/null").cpu_seconds, "s", at_most=20)


def run(bench: Bench) -> None:
    fitting(bench)
    offsetting(bench)
    feed_planning(bench)
    second_scribe(bench)
    casing(bench)
