"""Seeded worn, bent blade tips from scan to robot program, judged on the blades themselves."""

import os
import re
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from collision_judge import Array
from harness import Bench

ALLOWANCE = 0.3
FIRST = int(os.environ.get("KERF_FIRST_TIP", 41))
COUNT = int(os.environ.get("KERF_TIPS", 20))
CHORD = (1 - np.cos(np.linspace(0, np.pi, 61))) / 2


@dataclass
class Blade:
    """Stands on z = 0. `along` runs from 0 to 1 down the chord, and `side` from -1 to 1."""
    height: float
    chord: float
    thickness: float
    camber: float
    twist: float
    lean: float
    depths: tuple[float, float]  # ground off at the leading and the trailing edge
    bend: Array  # of the tip in service: along the chord, across it, and a turn in radians

    def half_width(self, along: Array) -> Array:
        nose = 2.6 * np.sqrt(along) * (1 - along)
        return np.asarray(self.thickness / 2 * nose + 0.3 * np.sqrt(along * (1 - along ** 40)))

    def depth(self, along: Array) -> Array:
        return np.asarray(self.depths[0] + (self.depths[1] - self.depths[0]) * along)

    def at(self, along: Array, side: Array, z: Array, bent: bool) -> Array:
        along, side, z = np.broadcast_arrays(along, side, z)
        span = z / self.height
        taper = 1.15 - 0.15 * span
        x = self.chord * (along - 0.4) * taper
        y = (4 * self.camber * along * (1 - along) + side * self.half_width(along)) * taper
        dx, dy, turn = (self.bend[k] * span ** 2 * bent for k in range(3))
        turn = turn + self.twist * span
        return np.stack([x * np.cos(turn) - y * np.sin(turn) + dx,
                         x * np.sin(turn) + y * np.cos(turn) + self.lean * z + dy, z], axis=-1)


def blade_of(random: np.random.Generator) -> Blade:
    chord, depth = random.uniform(25, 55), random.uniform(0.8, 3)
    return Blade(random.uniform(40, 70), chord, random.uniform(0.06, 0.11) * chord,
                 random.uniform(0.04, 0.14) * chord, np.radians(random.uniform(-25, 25)),
                 random.uniform(-0.1, 0.1), (depth, depth + random.uniform(-0.3, 0.3)),
                 random.uniform(-1, 1, 3) * [0.2, 0.8, np.radians(1.5)])


def quads(grid: Array) -> Array:
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    return np.concatenate([np.stack(corners, -2).reshape(-1, 3, 3)
                           for corners in ((a, b, c), (a, c, d))])


def write_blade(bench: Bench, name: str, blade: Blade, worn: bool) -> None:
    along = np.r_[CHORD, CHORD[-2::-1]]
    side = np.r_[-np.ones(len(CHORD)), np.ones(len(CHORD) - 1)]
    top = blade.height - worn * blade.depth(along)
    walls = blade.at(along, side, np.linspace(0, 1, 41)[:, None] * top, worn)
    cap = np.stack([walls[-1, :len(CHORD)], walls[-1, :-len(CHORD) - 1:-1]])
    # A platform with one corner cut off.
    outline = [[-.6, -.3], [.8, -.3], [.8, .2], [.6, .4], [-.6, .4]]
    ring = blade.chord * np.array(outline + outline[:1])
    platform = np.stack([np.c_[scale * ring, np.full(6, z)]
                         for scale, z in ((0, -6), (1, -6), (1, 0), (0, 0))])
    corners = np.concatenate([quads(walls), quads(cap), quads(platform)])
    facets = np.zeros(len(corners), [("normal", "3f4"), ("corners", "(3,3)f4"), ("spare", "u2")])
    facets["corners"] = corners.round(5)
    (bench.folder / name).write_bytes(bytes(80) + len(facets).to_bytes(4, "little")
                                      + facets.tobytes())


def layers_of(program: str) -> dict[int, list[Array]]:
    """The lit moves of a KRL program, each as its two ends."""
    layers: dict[int, list[Array]] = {}
    layer, lit, here = 0, False, np.zeros(3)
    for line in program.splitlines():
        if found := re.search(r"path track-(\d+)", line):
            layer = int(found[1])
        if found := re.search(r"\$OUT\[1\]=(\w+)", line):
            lit = found[1] == "TRUE"
        if found := re.search(r"(?:LIN|PTP) {X (\S+), Y (\S+), Z (\S+),", line):
            there = np.array(found.groups(), float)
            if lit:
                layers.setdefault(layer, []).append(np.stack([here, there]))
            here = there
    return layers


def sum_of_beads(moves: Array, places: Array, width: float, height: float) -> Array:
    """Circular sections, each slice spread over one width along its track."""
    radius = (width ** 2 / 4 + height ** 2) / (2 * height)
    thickness = np.zeros(len(places))
    for start, end in moves[:, :, :2]:
        length = float(np.linalg.norm(end - start))
        if length < 1e-6:
            continue
        way, offset = (end - start) / length, places[:, :2] - start
        ahead, aside = offset @ way, offset @ [-way[1], way[0]]
        ends = np.clip(np.array([ahead, ahead - length]) * 2 / width, -1, 1)
        passed = ends * (3 - ends ** 2) / 4
        section = np.sqrt(np.maximum(radius ** 2 - aside ** 2, 0)) - radius + height
        thickness += (passed[0] - passed[1]) * np.maximum(section, 0)
    return thickness


def judge(bench: Bench, seed: int) -> tuple[float, ...]:
    """The least stock, the volume's error, the volume laid over that wanted, the defocus."""
    random = np.random.default_rng(seed)
    blade = blade_of(random)
    width = float(np.clip(round(0.45 * blade.thickness, 1), 0.8, 2))
    height = round(width * random.uniform(0.2, 0.28), 2)
    write_blade(bench, "blade.stl", blade, False)
    write_blade(bench, "worn.stl", blade, True)
    turn, shift = random.uniform(0, 2 * np.pi), random.uniform(-40, 40, 3)
    pose = np.c_[[[np.cos(turn), -np.sin(turn), 0], [np.sin(turn), np.cos(turn), 0], [0, 0, 1]],
                 shift]
    bench.shell(f"""scan-capture -q --simulate worn.stl --seed {seed} --warp 0 --clamp 0 --views 9 \
          --realistic --points 500000 --pose={','.join(map(str, pose.ravel()))} |
          scan-capture -q -o scan.ply
        register -q scan.ply --model blade.stl --tolerance 0.5 -o pose.json
        clad-path -q blade.stl --repair scan.ply --registration pose.json \
          --width {width} --height {height} -o tracks.json
        gcode-post -q tracks.json --machine $SAMPLES/machines/kr30.json > tip.src""")

    along, side = (grid.ravel() for grid in np.meshgrid(np.linspace(0, 1, 201),
                                                        np.linspace(-1, 1, 11)))
    depth = blade.depth(along)
    built, length, defocus = np.zeros(len(along)), 0.0, 0.0
    for _, listed in sorted(layers_of((bench.folder / "tip.src").read_text()).items()):
        moves = (np.array(listed) - shift) @ pose[:, :3]
        # Each place follows the blade up, as far as the metal over it has got.
        ends = moves.reshape(-1, 3)
        tops = blade.at(along, side, np.array(blade.height), True)
        z = ends[cKDTree(ends[:, :2]).query(tops[:, :2])[1], 2] + height / 2
        z = np.clip(z, blade.height - depth, blade.height)
        if length == 0:
            defocus = abs(moves[:, :, 2].min() - blade.height + depth.max())
        built += sum_of_beads(moves, blade.at(along, side, z, True), width, height)
        length += np.linalg.norm(moves[:, 1] - moves[:, 0], axis=1).sum()

    fine = np.linspace(0, 1, 4001)

    def slices(below: Array) -> Array:
        return np.asarray(2 * blade.half_width(fine) * blade.chord / len(fine)
                          * (1 + 0.15 * below / blade.height) ** 2)
    missing = (slices(blade.depth(fine) / 2) * blade.depth(fine)).sum()
    wanted = missing + ALLOWANCE * slices(0 * fine).sum()
    radius = (width ** 2 / 4 + height ** 2) / (2 * height)
    section = radius ** 2 * np.arcsin(width / 2 / radius) - (radius - height) * width / 2
    reported = bench.load("tracks.json")["cladding"]["repair"]["volume"]
    return (built - depth).min(), reported / missing - 1, length * section / wanted, defocus


def run(bench: Bench) -> None:
    results = np.array([judge(bench, FIRST + i) for i in range(COUNT)])
    stock, error, laid, defocus = results.T
    bench.figure("tips that are covered everywhere", (stock >= 0).sum(), at_least=COUNT)
    bench.figure("  the least stock on any", stock.min(), "mm")
    bench.figure("largest error of the reported volume", 100 * abs(error).max(), "%", at_most=5)
    bench.figure("most volume laid over that with its allowance", laid.max(), at_most=1.6)
    bench.figure("  on average", laid.mean())
    bench.figure("the first layer from the ground, at worst", defocus.max(), "mm")
