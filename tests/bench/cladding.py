"""Spacing on curved surfaces against parallel planes, and the cost of a million triangles."""

from typing import Any, Callable

import numpy as np
from scipy.spatial import cKDTree

from collision_judge import SPACING, densely
from harness import Bench

BEAD = "--width 2.5 --height 0.6 -q"
Height = Callable[[Any, Any], Any]
SURFACES: dict[str, Height] = {
    "dome": lambda x, y: np.sqrt(3600 - x * x - y * y),
    "saddle": lambda x, y: (x * x - y * y) / 85,
    "hill": lambda x, y: 19.7 * np.exp(-(x * x + y * y) / 288),
}


def write_graph(bench: Bench, height: Height, side: float, cells: int) -> None:
    line = np.linspace(-side / 2, side / 2, cells + 1)
    x, y = np.meshgrid(line, line)
    vertices = np.stack([x, y, height(x, y)], axis=-1).astype("<f4")
    i = (np.arange(cells)[:, None] * (cells + 1) + np.arange(cells)).ravel()
    faces = np.stack([i * 0 + 3, i, i + 1, i + cells + 2,
                      i * 0 + 3, i, i + cells + 2, i + cells + 1], axis=-1).astype("<i4")
    header = (f"ply\nformat binary_little_endian 1.0\nelement vertex {x.size}\n"
              "property float x\nproperty float y\nproperty float z\n"
              f"element face {2 * i.size}\nproperty list int int vertex_indices\nend_header\n")
    (bench.folder / "part.ply").write_bytes(header.encode() + vertices.tobytes() + faces.tobytes())


def axis_error(plan: Any, height: Height) -> float:
    tracks = [path for path in plan["paths"] if path["id"].startswith("track")]
    x, y, _ = np.vstack([track["points"] for track in tracks]).T
    axes = np.vstack([track["axes"] for track in tracks])
    step = 1e-5
    normals = np.stack([height(x - step, y) - height(x + step, y),
                        height(x, y - step) - height(x, y + step), 0 * x + 2 * step], axis=-1)
    sines = np.linalg.norm(np.cross(axes, normals), axis=1) / np.linalg.norm(normals, axis=1)
    return float(np.degrees(sines.max()))


def share_held(plan: Any) -> float:
    """Of the track inside the square, the per cent whose nearest track on each side is within 3 %
    of the critical spacing of Chen et al. A side whose neighbour has left the square is passed."""
    tracks = [densely(np.array(path["points"]), SPACING / 0.1) for path in plan["paths"]
              if path["id"].startswith("track")]
    trees = [cKDTree(track) for track in tracks]
    held = []
    for track in tracks:
        inside = abs(track[:, :2]).max(1) < 29.99
        places, ahead = track[inside], np.gradient(track, axis=0)[inside]
        nearest = np.stack([other[tree.query(places)[1]] for other, tree in zip(tracks, trees)
                            if other is not track])
        offsets = nearest - places
        left = np.cross(ahead, offsets)[..., 2] > 0
        good = np.ones(len(places), bool)
        for side in (left, ~left):
            distances = np.where(side, np.linalg.norm(offsets, axis=2), np.inf)
            neighbours = nearest[distances.argmin(0), np.arange(len(places))]
            passed = ~side.any(0) | (abs(neighbours[:, :2]).max(1) >= 29.99)
            good &= passed | (abs(distances.min(0) / 1.7411 - 1) <= 0.03)
        held.append(good)
    return 100 * float(np.concatenate(held).mean())


def run(bench: Bench) -> None:
    for name, height in SURFACES.items():
        write_graph(bench, height, 60, 200)
        bench.shell(f"clad-path part.ply {BEAD} -o even.json;"
                    f"clad-path part.ply {BEAD} --pattern planes -o planes.json")
        plan = bench.load("even.json")
        even, planes = plan["cladding"], bench.load("planes.json")["cladding"]
        bench.figure(f"{name}: spacing within 3 %", share_held(plan), "%", at_least=97)
        bench.figure(f"{name}: the same by its own report", 100 * even["spacing_held"], "%")
        bench.figure(f"{name}: the same with planes", share_held(bench.load("planes.json")), "%")
        bench.figure(f"{name}: bare", 100 * even["coating"]["bare"], "%", at_most=0)
        bench.figure(f"{name}: waviness", even["coating"]["waviness"], "mm")
        bench.figure(f"{name}: the same with planes", planes["coating"]["waviness"], "mm")
        bench.figure(f"{name}: axis error", axis_error(plan, height), "deg", at_most=0.3)

    costs = []
    for cells in (354, 708):
        write_graph(bench, lambda x, y: 40 * np.sin(x / 150) * np.cos(y / 170), 1.23 * cells, cells)
        costs.append(bench.cost(f"clad-path part.ply {BEAD} -o large.json"))
    quarter, whole = costs
    bench.figure("a million triangles: tracks", bench.load("large.json")["cladding"]["tracks"],
                 at_least=500)
    bench.figure("a million triangles: time", whole.seconds, "s", at_most=10)
    bench.figure("a million triangles: CPU time", whole.cpu_seconds, "s")
    bench.figure("a million triangles: memory", whole.megabytes, "MB", at_most=1000)
    bench.figure("CPU time against a quarter of the area", whole.cpu_seconds / quarter.cpu_seconds,
                 "times", at_most=5)

    bench.shell("sample-part casing --radius 500 --top-radius 150 --height 200 -o cone.step")
    write_graph(bench, lambda x, y: 60 * np.sin(x / 150) * np.cos(y / 170), 1000, 500)
    for name, part in (("a wavy sheet", "part.ply"), ("a STEP cone", "cone.step --faces 1")):
        cost = bench.cost(f"clad-path {part} {BEAD} -o metre.json")
        bench.figure(f"{name} a metre across: time", cost.seconds, "s", at_most=20)
        bench.figure("  CPU time", cost.cpu_seconds, "s")
