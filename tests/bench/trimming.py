"""register against Open3D and the truth, and the zones of the reference core."""

import json
from typing import Any

import numpy as np
from harness import DATA, Bench
from numpy.typing import NDArray

CORE = "$DATA/core/scan.ply --model $DATA/core/model.stl --paths $DATA/core/contours.json"
OWN = "--model core.stl --paths contours.json"


def errors(found: Any, truth: Any) -> list[NDArray[np.float64]]:
    """The distance of each point from the truth in micrometres, contour by contour."""
    real = {path["id"]: np.array(path["points"]) for path in truth["paths"]}
    return [1000 * np.linalg.norm(path["points"] - real[path["id"]], axis=1)
            for path in found["paths"]]


def rms(distances: list[NDArray[np.float64]]) -> float:
    return float(np.sqrt(np.mean(np.concatenate(distances) ** 2)))


def reference_core(bench: Bench) -> None:
    ours = bench.cost(f"register -q {CORE} -o field.json", repeats=5)
    peer = bench.cost("/usr/bin/python3 $SOURCE/tests/bench/open3d_peer.py $DATA/core/"
                      "{scan.ply,model.stl,contours.json} field.json > open3d.json", repeats=3)
    bench.figure("register, reference core", ours.seconds, "s")
    bench.figure("Open3D, handed the coarse pose", peer.seconds, "s")
    bench.figure("times as fast as Open3D", peer.seconds / ours.seconds, at_least=5)
    bench.figure("register's memory", ours.megabytes, "MB", at_most=131)

    bench.shell(f"register -q {CORE} --method scaled-icp --tolerance 1 -o scaled-icp.json")
    for name in ("field", "scaled-icp", "open3d"):
        distances = errors(bench.load(f"{name}.json"), bench.load(f"{DATA}/core/truth.json"))
        bench.figure(f"{name}: RMS error", rms(distances), "µm",
                     at_most=5 if name == "field" else None)
        bench.figure(f"{name}: worst error", float(np.concatenate(distances).max()), "µm",
                     at_most=30 if name == "field" else None)

    for method in ("colouring", "k-means"):
        bench.shell(f"zone -q $DATA/core/contours.json --method {method} -o zones.json")
        bench.figure(f"zones by {method}", len(bench.load("zones.json")["zones"]),
                     at_most=8 if method == "colouring" else None)


def real_scans(bench: Bench) -> None:
    for line in (DATA / "bunny/poses.txt").read_text().splitlines():
        name, *numbers = line.split()
        recorded = np.array(numbers, dtype=float).reshape(4, 4)
        recorded[:3, 3] *= 1000
        bench.shell(f"register -q $DATA/bunny/{name} --model $DATA/bunny/bun_zipper.ply --units m "
                    f"--tolerance 0.5 -o pose.json; scan-capture -q --raw --ascii --units m "
                    f"$DATA/bunny/{name} | sed 1,/end_header/d > points.txt")
        points = np.loadtxt(bench.folder / "points.txt")
        error = bench.load("pose.json")["registration"]["transform"] @ recorded - np.eye(4)
        worst = np.linalg.norm(points @ error[:3, :3].T + error[:3, 3], axis=1).max()
        bench.figure(f"{name}: worst point against the recorded pose", worst, "mm", at_most=0.3)


def simulate(bench: Bench, seed: int, points: int) -> None:
    bench.shell(f"sample-part core -q --seed {seed} -o core.stl --contours contours.json; "
                f"scan-capture -q --simulate core.stl --paths contours.json --seed {seed} "
                f"--points {points} --truth truth.json -o scan.ply")


def seeded_cores(bench: Bench) -> None:
    cores, covered = [], []
    for seed in range(101, 131):
        simulate(bench, seed, 500_000)
        bench.shell(f"register -q scan.ply {OWN} -o found.json")
        found = bench.load("found.json")
        cores.append(errors(found, bench.load("truth.json")))
        covered += [max(distances) <= 1000 * contour["uncertainty"]
                    for distances, contour in zip(cores[-1], found["registration"]["contours"])]
    bench.figure("30 seeded cores: largest RMS error", max(map(rms, cores)), "µm", at_most=2)
    bench.figure("30 seeded cores: worst error",
                 max(float(np.concatenate(core).max()) for core in cores), "µm", at_most=30)
    bench.figure("contours within their stated uncertainty", 100 * sum(covered) / len(covered),
                 "%", at_least=95)


def smooth_die(bench: Bench) -> None:
    """Little holds this part lengthwise, and the clamp's end is parallel to the wall it hides."""
    line = [[x, -21, 15 + 12 * np.exp(-(x + 5)**2 / 900 - 21**2 / 600)] for x in range(-28, 29, 4)]
    (bench.folder / "line.json").write_text(json.dumps({"schema": "kerf.paths/1", "paths": [
        {"id": "line", "closed": False, "points": line, "axis": [0, 0, 1]}]}))
    bench.shell("sample-part die -q -o die.step")
    shares = []
    for seed in range(201, 241):
        found = bench.shell(
            f"scan-capture -q --simulate die.step --paths line.json --seed {seed} --points 100000 "
            f"--warp {1 + seed % 2} --truth truth.json | "
            "register -q --model die.step --paths line.json --tolerance 5 || (($? == 1))")
        if found:
            paths = json.loads(found)
            error = errors(paths, bench.load("truth.json"))[0].max() / 1000
            shares.append(error / paths["registration"]["uncertainty"])
    bench.figure("40 smooth dies with one end hidden: placed", len(shares))
    bench.figure("  within the stated uncertainty", sum(share <= 1 for share in shares))
    bench.figure("  largest error over that uncertainty", max(shares), at_most=2)


def growth(bench: Bench) -> None:
    costs = []
    for points in (1_000_000, 10_000_000):
        simulate(bench, 1, points)
        costs.append(bench.cost(f"register -q scan.ply {OWN} -o found.json", repeats=3))
    bench.figure("ten million points: time over one million", costs[1].seconds / costs[0].seconds,
                 at_most=12)
    bench.figure("ten million points: memory", costs[1].megabytes, "MB", at_most=1500)
    view = bench.cost("plan-view -q scan.ply found.json --model core.stl -o report.html")
    bench.figure("plan-view of that scan", view.seconds, "s")
    bench.figure("its page", (bench.folder / "report.html").stat().st_size / 1e6, "MB")


def run(bench: Bench) -> None:
    if DATA.exists():
        reference_core(bench)
        real_scans(bench)
    else:
        print("  skipped the reference core and real scans: no reference data")
    seeded_cores(bench)
    smooth_die(bench)
    growth(bench)
