"""path-import against ezdxf and LinuxCNC's rs274, on seeded files.

As a program, given a count, it prints on how many drawings and programs they disagree."""

import json
import math
import random
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from collections.abc import Callable
from typing import Any, Iterator

import ezdxf
import numpy as np
from ezdxf.math import Matrix44

from harness import Bench

TOLERANCE = 0.02  # mm; of path-import's chords
ROUNDING = 0.002  # of rs274's four decimals of an inch


def imported(file: Path, environment: dict[str, str] | None, *options: str) -> list[Any]:
    text = subprocess.run(["path-import", "-q", "--tolerance", str(TOLERANCE), *options, str(file)],
                          env=environment, stdout=subprocess.PIPE, check=True).stdout
    return [np.array(path["points"] + path["points"][:path.get("closed", False)])
            for path in json.loads(text)["paths"] if path.get("beam", True)]


def furthest(points: Any, lines: list[Any]) -> float:
    """The largest distance of up to 150 of the points from the polylines."""
    starts = np.vstack([line[:-1] for line in lines])
    steps = np.vstack([np.diff(line, axis=0) for line in lines])
    offsets = points[::len(points) // 150 + 1, None] - starts
    shares = np.clip((offsets * steps).sum(2) / np.maximum((steps**2).sum(1), 1e-30), 0, 1)
    return float(np.linalg.norm(offsets - shares[..., None] * steps, axis=2).min(1).max())


def disagreement(ours: list[Any], theirs: list[Any]) -> float:
    return max(furthest(np.vstack(ours), theirs), furthest(np.vstack(theirs), ours))


def fill(layout: Any, blocks: list[str], dice: random.Random) -> None:
    def place() -> tuple[float, float]:
        return dice.uniform(-20, 20), dice.uniform(-20, 20)

    def plane() -> dict[str, Any]:
        return {"extrusion": dice.choice([(0, 0, 1), (0, 0, -1), (*place(), 9)])}

    makers: list[Callable[[], Any]] = [
        lambda: layout.add_line(place(), place()),
        lambda: layout.add_circle(place(), dice.uniform(1, 5), plane()),
        lambda: layout.add_arc(place(), 4, dice.uniform(0, 170), dice.uniform(-170, -5), True,
                               plane()),
        lambda: layout.add_ellipse(place(), (4, 3), dice.uniform(0.2, 1), 0.5, dice.uniform(1, 6)),
        lambda: layout.add_lwpolyline([(*place(), dice.uniform(-1, 1)) for _ in range(3)], "xyb",
                                      dxfattribs=plane()),
        lambda: layout.add_rational_spline([place() for _ in range(5)], [1, 2, 0.5, 1, 1]),
    ]
    dice.choice(makers)()
    if blocks:
        scales = {f"{axis}scale": dice.choice([1, -1]) * dice.uniform(0.5, 1.5) for axis in "xyz"}
        insert = layout.add_blockref(blocks[-1], place(),
                                     {"rotation": dice.uniform(0, 360), **scales, **plane()})
        if dice.random() < 0.3:
            insert.grid((1, 2) if dice.random() < 0.5 else (2, 1), (31, 27))


def curves(layout: Any, matrix: Any) -> Iterator[Any]:
    """ezdxf flattens each curve in its own block, and gives each insert's matrix."""
    for entity in layout:
        kind = entity.dxftype()
        if kind == "INSERT":
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield from curves(entity.block(), copy.matrix44() * matrix)
        elif kind == "LWPOLYLINE":
            yield from curves(entity.virtual_entities(), matrix)
        else:
            points = ([entity.dxf.start, entity.dxf.end] if kind == "LINE"
                      else entity.flattening(TOLERANCE / 40))
            yield np.array([point.xyz for point in matrix.transform_vertices(points)])


def drawing_error(seed: int, folder: Path, environment: dict[str, str] | None) -> float:
    dice = random.Random(seed)
    drawing = ezdxf.new(units=4)  # type: ignore[attr-defined]
    blocks: list[str] = []
    for depth in range(dice.randint(1, 3)):
        fill(drawing.blocks.new(f"B{depth}", (dice.uniform(-5, 5), 2)), blocks, dice)
        blocks.append(f"B{depth}")
    fill(drawing.modelspace(), blocks, dice)
    drawing.saveas(folder / "peer.dxf", fmt=dice.choice(["asc", "bin"]))
    return disagreement(imported(folder / "peer.dxf", environment, "--gap", "1e-6"),
                        list(curves(drawing.modelspace(), Matrix44())))


def program(dice: random.Random) -> str:
    def words(letters: str) -> str:
        return " ".join(f"{letter}{dice.uniform(-2, 2):.4f}" for letter in letters)

    def arc() -> str:
        plane, across, centre, along = dice.choice([(17, "XY", "IJ", "Z"), (18, "XZ", "IK", "Y"),
                                                    (19, "YZ", "JK", "X")])
        radius, start, end = dice.uniform(1, 2), dice.uniform(0, 6), dice.uniform(0.5, 2.6)
        spoke = radius * np.array([math.cos(start), math.sin(start)])
        chord = radius * np.array([math.cos(start + end), math.sin(start + end)]) - spoke
        form = dice.choice([f"R{radius:.6f}", f"R{-radius:.6f}",
                            f"{centre[0]}{-spoke[0]:.6f} {centre[1]}{-spoke[1]:.6f}"])
        return (f"G91 G{plane} G{dice.choice([2, 3])} {across[0]}{chord[0]:.6f} "
                f"{across[1]}{chord[1]:.6f} {words(along)} {form} P{dice.choice([1, 1, 2])}")

    lines = ["G21", *(f"G10 L2 P{number} {words('XYZ')}" for number in (1, 2)), "G0 X0 Y0 Z0",
             "G1 X1 F100"]
    for _ in range(12):
        axes = dice.choice(["X", "XY", "XYZ"])
        lines.append(dice.choice([
            f"G{dice.choice([90, 91])} G{dice.choice([0, 1, 1])} {words(axes)}",
            arc(), arc(), dice.choice(["G20", "G21", "G54", "G55", "G92.1", "G4 P1"]),
            dice.choice([f"G92 {words('XY')}", f"G90 G10 L20 P2 {words('XYZ')}"]),
            f"G17 G90 G0 Z5\nG{dice.choice([98, 99])} G81 {words('XY')} Z-3 R1\n"
            f"{words('X')}\nG80"]))
    return "\n".join([*lines, "M2\n"])


def canonical_cuts(text: str) -> list[Any]:
    """The feeds in rs274's output, in mm in the machine's frame."""
    cuts = []
    scale, at = 1.0, np.zeros(3)
    offsets = {"SET_G5X_OFFSET": np.zeros(3), "SET_G92_OFFSET": np.zeros(3)}
    order = [0, 1, 2]
    for name, inside in re.findall(r"N\.+ (\w+)\((.*)\)", text):
        if name == "USE_LENGTH_UNITS":
            scale = 25.4 if "INCH" in inside else 1
        elif name == "SELECT_PLANE":
            order = {"XY": [0, 1, 2], "XZ": [2, 0, 1], "YZ": [1, 2, 0]}[inside[-2:]]
        elif name in (*offsets, "STRAIGHT_TRAVERSE", "STRAIGHT_FEED", "ARC_FEED"):
            values = np.array(inside.split(","), float)
            origin = offsets["SET_G5X_OFFSET"] + offsets["SET_G92_OFFSET"]
            if name in offsets:
                offsets[name] = scale * (values[1:4] if "5" in name else values[:3])
                continue
            points = np.array([at, origin + scale * values[:3]])
            if name == "ARC_FEED":
                start, end = at[order], origin[order] + scale * values[[0, 1, 5]]
                centre = complex(*(origin[order][:2] + scale * values[2:4]))
                first, last = complex(*start[:2]) - centre, complex(*end[:2]) - centre
                turns = values[4]
                sweep = (np.sign(turns) * np.angle(last / first)) % math.tau
                sweep += math.tau * (abs(turns) - 1)
                shares = np.linspace(0, 1, int(sweep * math.sqrt(abs(first) / 0.004)) + 2)
                flat = centre + first * np.exp(1j * np.sign(turns) * sweep * shares)
                points = np.zeros((len(shares), 3))
                heights = start[2] + shares * (end[2] - start[2])
                points[:, order] = np.c_[flat.real, flat.imag, heights]
                points[-1, order] = end
            if name != "STRAIGHT_TRAVERSE":
                cuts.append(points)
            at = points[-1]
    return cuts


def program_error(seed: int, folder: Path, environment: dict[str, str] | None) -> float:
    (folder / "peer.ngc").write_text(program(random.Random(seed)))
    (folder / "peer.var").write_text("")
    subprocess.run(["rs274", "-v", "peer.var", "-g", "peer.ngc", "peer.canon"], cwd=folder,
                   check=True, stdin=subprocess.DEVNULL, capture_output=True)
    return disagreement(imported(folder / "peer.ngc", environment, "--dialect", "linuxcnc"),
                        canonical_cuts((folder / "peer.canon").read_text()))


def misreadings(count: int, folder: Path, environment: dict[str, str] | None = None) -> list[int]:
    """Each peer's own chords and rounding may add to ours."""
    return [sum(error(seed, folder, environment) > TOLERANCE + slack for seed in range(count))
            for error, slack in ((drawing_error, TOLERANCE / 10), (program_error, 3 * ROUNDING))]


def run(bench: Bench) -> None:
    for name, wrong in zip(("drawings that ezdxf", "programs that rs274"),
                           misreadings(5000, bench.folder, bench.environment)):
        bench.figure(f"of 5,000 {name} reads otherwise", wrong, at_most=0)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(*misreadings(int(sys.argv[1]), Path(scratch)))
