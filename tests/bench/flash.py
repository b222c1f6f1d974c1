"""The beam time of layer --flash, a lagging galvo, and the cost of one round of trim-core."""

import json
from statistics import median_low
from typing import Any

import numpy as np
from harness import SOURCE, Bench

PROCESS = "$SAMPLES/processes/ceramic-core.json"
MACHINE = "$SAMPLES/machines/trimmer.json"
SCANNER = "--realistic --noise 0.005 --spot 0.025 --views 9 --tilt 35 --points 1000000"
LOOP = (f"MODEL=core.stl PATHS=contours.json PROCESS={PROCESS} MACHINE={MACHINE} "
        f"VIRTUAL=part.json SCAN_FLAGS='{SCANNER}' $SOURCE/scripts/trim-core")


def cast(bench: Bench, seed: int, options: str = "") -> None:
    bench.shell(f"rm -f part-*.json; sample-part core -q --seed {seed} -o core.stl "
                f"--contours contours.json; sample-part casting -q core.stl --paths contours.json "
                f"--process {PROCESS} --seed {seed} --rate-error 0.2 {options} -o part.json")


def beam_time(bench: Bench) -> None:
    """A trace to 1.2 mm has five layers, and the flash gets the dose of them all."""
    own, equal, single, cuts = 0.0, 0.0, 0.0, []

    def traced(passes: int) -> float:
        return float(json.loads(bench.shell(
            f"layer -q all.json --machine {MACHINE} --process {PROCESS} --kerf-offset 0.04 "
            f"--depth 1.2 --passes {passes} | machine-run -q --simulate --machine {MACHINE} "
            "--cut part.json --save-part traced.json"))["beam_time"])

    seeds = range(201, 207)
    for seed in seeds:
        cast(bench, seed, "--flashed 0.25")
        bench.shell(f"{LOOP}; register -q scan-0.ply --model core.stl --paths contours.json | "
                    f"zone -q --machine {MACHINE} -o all.json")
        own += sum(bench.load(run.name)["beam_time"] for run in bench.folder.glob("run-*.json"))
        passes = median_low(step.get("passes", 1) for step in bench.load("plan-1.json")["steps"]
                            if step["op"] == "mark")
        single += traced(1)
        equal += traced(-(-passes // 5))
        cuts.append(bench.load("traced.json")["deepest_cut"])
    bench.figure("flash in a quarter of the holes: beam time for a core", own / len(seeds), "s")
    bench.figure("  over tracing every rim with as many passes in all", own / equal, at_most=1 / 3)
    bench.figure("  over tracing every rim with one pass a layer", own / single)
    bench.figure("  the first of those traces cuts walls by", 1000 * max(cuts), "µm")


def landing_errors(bench: Bench, galvo: dict[str, Any]) -> tuple[float, float]:
    """Off a circle of 0.5 mm radius, and short of its end, µm."""
    (bench.folder / "galvo.json").write_text(
        json.dumps({"schema": "kerf.machine/1", "galvo": galvo}))
    run = json.loads(bench.shell("zone -q circle.json | layer -q --machine galvo.json | "
                                 "machine-run -q --simulate --machine galvo.json"))
    points = np.concatenate([landing["points"] for step in run["steps"]
                             for landing in step.get("landed", [])])
    return (1000 * float(np.abs(np.hypot(points[:, 0], points[:, 1]) - 0.5).max()),
            1000 * float(np.linalg.norm(points[-1] - [0.5, 0, 0])))


def small_circle(bench: Bench) -> None:
    turns = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    points = np.column_stack([np.cos(turns) / 2, np.sin(turns) / 2, 0 * turns]).tolist()
    (bench.folder / "circle.json").write_text(json.dumps({"schema": "kerf.paths/1", "paths": [
        {"id": "circle", "closed": True, "points": points, "axis": [0, 0, 1]}]}))
    galvo = json.loads((SOURCE / "samples/machines/trimmer.json").read_text())["galvo"]
    off, short = landing_errors(bench, galvo)
    bench.figure("radius 0.5 mm, lag 0.15 ms: off the circle", off, "µm", at_most=5)
    bench.figure("  from its end", short, "µm", at_most=5)
    plain = dict(galvo, tolerance=10, run_in=0, laser_on_delay=0, laser_off_delay=0)
    off, short = landing_errors(bench, plain)
    bench.figure("  without compensation: off the circle", off, "µm")
    bench.figure("  the same, after a jump that has settled",
                 landing_errors(bench, dict(plain, jump_delay=0.002))[0], "µm")
    bench.figure("  without compensation: from its end", short, "µm")


def one_round(bench: Bench) -> None:
    cast(bench, 204)
    cost = bench.cost(
        f"scan-capture -q --simulate part.json {SCANNER} | scan-capture -q | "
        "register -q --model core.stl --paths contours.json --inspect --max-flash 0.05 | "
        f"zone -q --machine {MACHINE} | layer -q --flash --machine {MACHINE} --process {PROCESS} | "
        f"machine-run -q --simulate --machine {MACHINE} --cut part.json --save-part cut.json "
        "-o run.json", repeats=2)
    bench.figure("a round on a million points, simulation included", cost.seconds, "s", at_most=10)
    bench.figure("  its CPU time", cost.cpu_seconds, "s")
    bench.figure("  its largest process", cost.megabytes, "MB", at_most=1000)


def run(bench: Bench) -> None:
    small_circle(bench)
    beam_time(bench)
    one_round(bench)
