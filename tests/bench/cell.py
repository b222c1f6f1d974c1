"""The cycle time of scanned cores, and what checking for collisions costs."""

import itertools
import json
from typing import Any

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from collision_judge import Array
from harness import Bench
from scribing import pocket, write_paths

PROCESS = "--process $SAMPLES/processes/ceramic-core.json"
SPEED, ACCELERATION, JERK = 100.0, 1000.0, 5000.0  # of every axis of the built-in machine


def move_time(distance: Array) -> Array:
    """From rest to rest. These axes reach full speed before full acceleration."""
    ramp = 2 * np.sqrt(SPEED / JERK)
    return np.where(distance > SPEED * ramp, distance / SPEED + ramp,
                    4 * np.cbrt(distance / 2 / JERK))


def lower_bound(plan: Any, beam_seconds: float) -> float:
    """For the plan's zones and layers, in any order and anywhere in the field: the beam, the steps
    between layers, and a spanning tree of the rotary axes' moves from home."""
    heights: dict[str, list[float]] = {}
    angles = {"home": (0.0, 0.0)}
    for step in plan["steps"]:
        if step["op"] == "move":
            joints = step["joints"]
        else:
            heights.setdefault(step["zone"], []).append(joints[2])
            angles[step["zone"]] = (joints[3], joints[4])
    a, c = np.array(list(angles.values())).T
    swings = [np.maximum(abs(a[:, None] - sign * a), abs((c[:, None] - c + turn + 180) % 360 - 180))
              for sign, turn in ((1, 0), (-1, 180))]
    layers = sum(move_time(abs(np.diff(zone))).sum() for zone in heights.values())
    return float(beam_seconds + layers
                 + minimum_spanning_tree(move_time(np.minimum(*swings))).sum())


def without_setup(bench: Bench, name: str, copy: str) -> None:
    document = bench.load(name)
    del document["setup"]
    (bench.folder / copy).write_text(json.dumps(document))


def cores(bench: Bench) -> None:
    """Each lies in a random pose, as in the demo. Those out of the machine's reach are left out."""
    ratios: list[list[float]] = []
    for seed in itertools.takewhile(lambda _: len(ratios) < 5, itertools.count(1)):
        bench.shell(f"""sample-part core --seed {seed} -o core.stl --contours contours.json
            scan-capture -q --simulate core.stl --paths contours.json --realistic --seed {seed} |
              scan-capture -q -o scan.ply
            register -q scan.ply --model core.stl --paths contours.json -o real.json""")
        without_setup(bench, "real.json", "blind.json")
        if "its travel" in bench.shell("zone -q blind.json | layer -q 2>&1 > plan.json || true"):
            continue
        seconds = []
        for paths in ("blind.json", "real.json --quickest", "real.json"):
            bench.shell(f"zone -q {paths} | layer -q {PROCESS} | tee plan.json | "
                        "machine-run -q --simulate -o run.json")
            seconds.append(bench.load("run.json")["cycle_time"])
        bound = lower_bound(bench.load("plan.json"), bench.load("run.json")["beam_time"])
        ratios.append([seconds[2] / seconds[0], seconds[2] / bound, seconds[1] / seconds[2]])
    worst = np.max(ratios, axis=0)
    bench.figure("five cores: cycle time over that with retracts, at worst", worst[0], at_most=0.5)
    bench.figure("  over a lower bound for the same zones, at worst", worst[1])
    bench.figure("  with --quickest over that without, on average", np.mean(ratios, axis=0)[2])

    costs = [bench.cost(f"zone -q {name} | layer -q {PROCESS} |{check} machine-run -q --simulate",
                        repeats=3).cpu_seconds
             for name, check in (("real.json", " plan-check -q |"), ("blind.json", ""))]
    alone = bench.cost("path-import --part core.stl", 3).cpu_seconds
    idle = bench.cost("path-import --version", 3).cpu_seconds
    bench.figure("the core: CPU time added from zone to machine-run", costs[0] - costs[1], "s")
    bench.figure("  and with reading and coarsening the model", costs[0] - costs[1] + alone - idle,
                 "s", at_most=0.3)


def casing(bench: Bench) -> None:
    axes = {axis: {"min": -1000, "max": 1000} for axis in "XYZ"}
    (bench.folder
     / "machine.json").write_text(json.dumps({"schema": "kerf.machine/1", "axes": axes}))
    write_paths(bench, "column.json", [pocket(row) for row in range(10)], closed=True)
    bench.shell("sample-part casing --radius 450 --height 640 -o casing.step")
    laying = bench.cost("scribe-path -q column.json --surface casing.step --depth 0.8 --repeat 50 "
                        "-o known.json").cpu_seconds
    without_setup(bench, "known.json", "blind.json")
    known, blind = (bench.cost(f"fitpath -q {name}.json | optimise -q --machine machine.json | "
                               f"tee {name}-plan.json | gcode-post -q -o casing.ngc").cpu_seconds
                    for name in ("known", "blind"))
    bench.figure("500 pockets: scribe-path, CPU", laying, "s")
    bench.figure("  fitpath to gcode-post with no part, CPU", blind, "s")
    bench.figure("  share that the part adds to that", known / blind - 1, at_most=0.5)
    bench.figure("  plan-check, CPU", bench.cost("plan-check -q known-plan.json").cpu_seconds, "s")
    travel = [motion["seconds"] - motion["cutting_seconds"] for motion in
              (bench.load(f"{name}-plan.json")["motion"] for name in ("known", "blind"))]
    bench.figure("  time of dark moves over that with retracts", travel[0] / travel[1])


def large_mesh(bench: Bench) -> None:
    """A wavy sheet with a scan's roughness, under a plan of one square."""
    side = 709
    x, y = np.meshgrid(*[np.linspace(-100, 100, side)] * 2, indexing="ij")
    z = 5 * np.sin(x / 20) * np.sin(y / 15) + np.random.default_rng(1).normal(0, 0.01, x.shape)
    i = np.arange(side * side).reshape(side, side)[:-1, :-1].ravel()
    corners = np.vstack([np.c_[i, i + side, i + 1], np.c_[i + 1, i + side, i + side + 1]])
    facets = np.zeros(len(corners), [("normal", "3f4"), ("corners", "(3,3)f4"), ("spare", "u2")])
    facets["corners"] = np.column_stack([x.ravel(), y.ravel(), z.ravel()])[corners]
    (bench.folder / "sheet.stl").write_bytes(bytes(80) + len(facets).to_bytes(4, "little")
                                             + facets.tobytes())
    write_paths(bench, "square.json", [np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])],
                closed=True)
    cost = bench.cost("zone -q square.json | layer -q | "
                      "plan-check -q --model sheet.stl -o checked.json")
    bench.figure("a million triangles: plan-check's memory", cost.megabytes, "MB", at_most=1000)
    bench.figure("  CPU", cost.cpu_seconds, "s")
    bench.figure("  the plan with the part in it",
                 (bench.folder / "checked.json").stat().st_size / 1000, "kB")


def run(bench: Bench) -> None:
    cores(bench)
    casing(bench)
    large_mesh(bench)
