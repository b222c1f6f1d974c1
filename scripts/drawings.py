"""The drawings that open the how-tos. They show ideas, and are not to scale."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Arc, Circle, Polygon, Rectangle, Wedge

PART, EDGE, BEAM, BLUE, GREEN = "#ddd8cc", "#555555", "#d62728", "#1f77b4", "#2ca02c"
Point = tuple[float, float]


def note(panel: Any, text: str, at: Point, to: Point | None = None, colour: str = "black") -> None:
    line = {"arrowstyle": "-", "color": EDGE, "linewidth": 0.7} if to else None
    panel.annotate(text, to or at, at, ha="center", va="center", color=colour, arrowprops=line)


def arrow(panel: Any, start: Point, end: Point, colour: str = BEAM, style: str = "-|>") -> None:
    panel.annotate("", end, start, arrowprops={"arrowstyle": style, "color": colour,
                                               "shrinkA": 0, "shrinkB": 0})


def span(panel: Any, text: str, start: Point, end: Point, at: Point) -> None:
    arrow(panel, start, end, "black", "<->")
    note(panel, text, at)


def solid(panel: Any, x: Any, y: Any, colour: str = PART) -> None:
    panel.add_patch(Polygon(np.column_stack([x, y]), facecolor=colour, edgecolor=EDGE))


def zones_and_layers(left: Any, right: Any) -> None:
    def at(degrees: float, radius: float) -> Point:
        return radius * np.sin(np.radians(degrees)), radius * np.cos(np.radians(degrees)) - 12

    holes = {"zone 1": (-25, -19), "zone 2": (-3, 3), "zone 3": (19, 25)}
    left.add_patch(Wedge((0, -12), 12, 58, 122, width=1.2, facecolor=PART, edgecolor=EDGE))
    for (name, angles), colour in zip(holes.items(), (BLUE, BEAM, GREEN)):
        for angle in angles:
            left.add_patch(Wedge((0, -12), 12.05, 89 - angle, 91 - angle, width=1.3, color="white"))
            left.plot(*zip(at(angle - 1, 12), at(angle + 1, 12)), "o", color=colour, markersize=3)
        arrow(left, at(sum(angles) / 2, 15), at(sum(angles) / 2, 12.4), colour)
        note(left, name, at(sum(angles) / 2, 15.5), colour=colour)
    note(left, "a core, in section", (0, -2.6))
    left.set(title="A zone: holes that look one way", xlim=(-8, 8), ylim=(-3.6, 4.6))

    solid(right, [-7, -3, -3, -7], [0.9, 0.2, -3, -3])
    solid(right, [7, 3, 3, 7], [-1.6, -0.9, -3, -3])
    for wall, way in ((-3, 1), (3, -1)):
        right.add_patch(Rectangle((wall, -2.2), 1.4 * way, 0.15, color="#e6591a"))
        right.plot([wall + 0.15 * way] * 2, [3, -2], color=BEAM, linewidth=1)
    for number, top in enumerate((0.4, -0.55, -1.5), 1):
        right.add_patch(Rectangle((-2.6, top - 0.9), 5.2, 0.9, color=BLUE, alpha=0.13, linewidth=0))
        note(right, f"layer {number}", (0, top - 0.4), colour=BLUE)
    note(right, "the galvo steers the beam\nround the contour", (0, 3.7), colour=BEAM)
    note(right, "contour", (-5.2, 2), (-3, 0.2))
    note(right, "flash", (0, -3.1), (-1.7, -2.2))
    right.set(title="A layer: the depth that is in focus", xlim=(-8, 8), ylim=(-3.6, 4.6))


def rib_section(left: Any, right: Any) -> None:
    turn = np.linspace(0, np.pi / 2, 40)
    wall = np.column_stack([3.5 - 2 * np.cos(turn), -2 * np.sin(turn)])
    scribe = wall[19]
    # The second etch is a disc about the second scribe, and lowers the floor beyond it as much.
    sweep = np.radians(np.linspace(119, 270, 40))
    undercut = scribe + 1.05 * np.column_stack([np.cos(sweep), np.sin(sweep)])
    second = np.vstack([wall[:6], undercut, wall[21:] - [0, 1.05], [[7, -3.05]]])
    for panel, side in ((left, np.vstack([wall, [[7, -2]]])), (right, second)):
        outline = np.vstack([side[::-1] * [-1, 1], side, [[7, -4], [-7, -4]]])
        solid(panel, *outline.T)
        panel.set(xlim=(-7.5, 7.5), ylim=(-4.4, 3.4))

    left.plot([-3.5, 3.5], [0.08, 0.08], color=GREEN, linewidth=3)
    arrow(left, (3.55, 2.2), (3.55, 0.15))
    note(left, "first scribe", (3.55, 2.7), colour=BEAM)
    note(left, "mask", (-2, 1.3), (-2, 0.15), GREEN)
    note(left, "rib", (0, -1.2))
    span(left, "depth", (6.6, 0), (6.6, -2), (5.6, -1))
    span(left, "undercut", (1.5, 0.55), (3.5, 0.55), (2.1, 1.1))
    left.set_title("After the first etch")

    masked = np.vstack([wall[19::-1] * [-1, 1], wall[:20]])
    right.plot(*wall[19:].T, ":", color=EDGE)
    right.plot(*masked.T, color=GREEN, linewidth=3)
    arrow(right, (4.2, 2.2), (scribe[0] + 0.1, scribe[1] + 0.1))
    note(right, "second scribe, tilted", (4.4, 2.7), colour=BEAM)
    note(right, "new mask", (-5, -0.2), (-1.95, -1.15), GREEN)
    note(right, "flange", (-3.2, 1.3), (-1.3, -0.25))
    span(right, "web", (-1, -1.45), (1, -1.45), (0, -2))
    right.set_title("After the second etch")


def bead_overlap(left: Any, right: Any) -> None:
    across = np.linspace(-1, 1, 40)
    solid(left, [-7, 7, 7, -7], [0, 0, -1.2, -1.2])
    for centre in (4.2, 1.4, -1.4, -4.2):
        solid(left, centre + 2 * across, 1.3 * (1 - across ** 2), "#9ecae1")
    span(left, "width", (-6.2, -0.35), (-2.2, -0.35), (-4.2, -0.8))
    span(left, "height", (-4.2, 0), (-4.2, 1.3), (-4.2, 1.8))
    span(left, "spacing", (1.4, 1.7), (4.2, 1.7), (2.8, 2.2))
    note(left, "overlap", (0, -0.75), (0, 0.3))
    note(left, "waviness: trough to crest", (-1.5, 3.3), (0, 0.7))
    left.set(title="Beads overlap to make a layer", xlim=(-7.5, 7.5), ylim=(-2.4, 4.6))

    turn = np.radians(np.linspace(-62, 62, 60))
    for middle, title, places in (
            (-3.8, "even planes", np.arcsin(np.linspace(-0.8, 0.8, 7))),
            (3.8, "even along the surface", np.linspace(-0.93, 0.93, 8))):
        solid(right, middle + 3.8 * np.sin(turn), 3.8 * np.cos(turn) - 2.2)
        for place in places:
            angles, radii = place + 0.165 * across, 3.8 + 0.4 * (1 - across ** 2)
            solid(right, middle + radii * np.sin(angles), radii * np.cos(angles) - 2.2, "#9ecae1")
        note(right, title, (middle, -1.1))
    note(right, "valleys on the slope", (-4.6, 3.3), (-6.35, 0.65))
    right.set(title="Kerf spaces tracks along the surface", xlim=(-7.5, 7.5), ylim=(-2.4, 4.6))


def rotor_angles(left: Any, right: Any) -> None:
    left.add_patch(Circle((0, 0), 3, facecolor=PART, edgecolor=EDGE))
    left.add_patch(Wedge((0, 0), 3, 125, 165, width=0.25, color=BLUE))
    for degrees in (20, 145):
        end = 3 * np.exp(1j * np.radians(degrees))
        left.plot([0, end.real], [0, end.imag], ":", color=EDGE)
    left.add_patch(Arc((0, 0), 2.4, 2.4, theta1=20, theta2=140))
    arrow(left, (-0.85, 0.85), (-0.98, 0.69), "black")
    note(left, "angle", (0.2, 1.65))
    left.plot(2.82, 1.03, "s", color="black")
    note(left, "reference mark,\nwhich trips the trigger", (5.7, 1.7))
    note(left, "pocket, at the\nheavy spot", (-5, 2.6), (-2.45, 1.72), BLUE)
    arrow(left, (0, 4.7), (0, 3.05))
    note(left, "beam, on the crown", (2.6, 4.2), colour=BEAM)
    left.add_patch(Arc((0, 0), 7.2, 7.2, theta1=-55, theta2=-15))
    arrow(left, (2.3, -2.77), (2.06, -2.95), "black")
    note(left, "rotation", (4.3, -2.3))
    left.set(title="Angles count from the mark, against the rotation", xlim=(-8, 8.5),
             ylim=(-3.5, 5))

    right.add_patch(Rectangle((-5, -1.5), 10, 4, facecolor=PART, edgecolor=EDGE))
    for row in range(6):
        places = np.arange(-4.5 + 0.3 * (row % 2), 4.6, 0.6)
        right.plot(places, np.full_like(places, 2 - 0.6 * row), "o", markersize=5,
                   color=BEAM if row == 5 else BLUE)
    span(right, "length, round the rotor", (-5, 3), (5, 3), (0, 3.5))
    span(right, "width", (5.6, -1.5), (5.6, 2.5), (6.6, 0.5))
    note(right, "each turn fires one track of pulses", (0, -2.6), (0, -1.15), BEAM)
    right.set(title="A pocket, from above", xlim=(-8, 8.5), ylim=(-3.5, 5))


BY_NAME: dict[str, Callable[[Any, Any], None]] = {
    "zones-and-layers": zones_and_layers, "rib-section": rib_section,
    "bead-overlap": bead_overlap, "rotor-angles": rotor_angles}


def save(picture: Path) -> None:
    with plt.rc_context({"svg.fonttype": "none", "svg.hashsalt": "kerf", "font.size": 10}):
        figure, panels = plt.subplots(1, 2, figsize=(10, 3.3), layout="constrained")
        BY_NAME[picture.stem](*panels)
        for panel in panels:
            panel.set_aspect("equal")
            panel.axis("off")
        figure.savefig(picture, metadata={"Date": None, "Creator": None})
