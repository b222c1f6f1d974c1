"""The shapes and defects of the registration campaign, and the scans that pair them."""

import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from harness import DATA

OCCT = Path("/usr/share/opencascade/data")
NIST = DATA / "nist"
PARTS = DATA.parent / "cases/parts"
POINTS = 250_000


@dataclass(frozen=True)
class Shape:
    name: str
    model: str  # a file that `make` writes, or an absolute path
    make: str  # also writes contours.json
    held_out: bool = False  # never looked at while register is tuned
    symmetry: int = 1  # how many equal turns about `axis` leave it the same
    scene: str = ""  # flags of scan-capture
    axis: str = "z"


def core(seed: int, held_out: bool = False) -> Shape:
    return Shape(f"core{seed}", "model.stl", "sample-part core -q -o model.stl "
                 f"--contours contours.json --seed {seed}", held_out)


def sample(name: str, arguments: str = "", symmetry: int = 1, scene: str = "") -> Shape:
    return Shape(name, "model.step", f"sample-part {arguments or name} -q -o model.step; "
                 "path-import -q model.step --facing 0,0,1 -o contours.json",
                 False, symmetry, scene)


# A clamp that hides one end would hide holes too, or break the symmetry.
BARE = "--clamp 0"


def export(name: str, file: Path, choice: str = "--facing 0,0,1", held_out: bool = False,
           symmetry: int = 1, axis: str = "z") -> Shape:
    """Its openings are too wide for flash to close."""
    return Shape(name, str(file), f"path-import -q '{file}' {choice} -o contours.json",
                 held_out, symmetry, f"{BARE} --blocked 0", axis)


SHAPES = [
    core(21),
    sample("step-core"),
    sample("sheet", scene=f"{BARE} --flash 0"),
    sample("flange", scene=BARE),
    sample("flange-even", "flange --no-dowel", symmetry=6, scene=BARE),
    sample("block"),
    sample("die"),
    export("occt-bracket", OCCT / "stl/bearing.stl"),
    export("nist-ctc01", NIST / "nist_ctc01.stp"),
    export("nist-ftc07", NIST / "nist_ftc07.stp", "--facing 0,1,0", symmetry=2, axis="y"),
    export("nist-ftc11", NIST / "nist_ftc11.stp", "--facing 0,0,-1"),
    core(22),
    sample("blade"),
    sample("tube"),
    export("occt-housing", OCCT / "stl/TR12J_OCC.stl", "--facing 0,0,-1"),
    export("nist-ctc05", NIST / "nist_ctc05.stp"),
    export("nist-ftc06", NIST / "nist_ftc06.stp", "--facing 0,1,0"),
    core(23),
    export("occt-head", OCCT / "stl/head.stl"),
    export("occt-shell", OCCT / "stl/sh1.stl"),
    *(core(seed, held_out=True) for seed in (24, 25, 26)),
    export("occt-motor", OCCT / "stl/motor.stl", held_out=True),
    # The usual warp would bend a part of 5 mm by more than register allows.
    replace(export("occt-rods", OCCT / "step/linkrods.step", held_out=True),
            scene=f"{BARE} --blocked 0 --warp 0.1"),
    export("occt-cover", OCCT / "stl/sh2.stl", "--parting 0,0,1"),
    export("occt-shape", OCCT / "stl/shape.stl", "--parting 0,0,1"),
    export("occt-casing", OCCT / "stl/video_part.stl", "--parting 0,0,1", held_out=True),
    export("inch-plate", DATA / "formats/inch_featuretype.STEP", held_out=True),
    export("rounded-holes", PARTS / "features.step", "--through --facing 0,0,1", held_out=True),
    export("lip", PARTS / "lip.step", held_out=True),
    export("blade-tip", PARTS / "tip.step", "--parting 0,0,1", held_out=True),
    core(27, held_out=True),
]


def every_defect(draw: random.Random) -> dict[str, str]:
    """Each at a size drawn from its usual range."""
    return {"shadow": "--shadows",
            "spot": f"--spot {draw.uniform(0.05, 0.1):.3f}",
            "flying": f"--flying {draw.uniform(0.2, 0.5):.2f}",
            "bias": f"--bias {draw.uniform(0.01, 0.02):.3f}",
            "misalignment": f"--misalignment {draw.uniform(0.01, 0.02):.3f}",
            "damage": "--damage",
            "undersize": f"--undersize {draw.uniform(0.02, 0.06):.3f}",
            "ripple": "--ripple 0.015",
            "table": "--table"}


def alone(name: str) -> Callable[[random.Random], str]:
    return lambda draw: every_defect(draw)[name]


def some(draw: random.Random, count: int) -> str:
    return " ".join(draw.sample(list(every_defect(draw).values()), count))


def meshed(draw: random.Random) -> str:
    return f"--meshed {draw.randrange(15_000, 60_001, 1000)}"


TOP = "--views 1"
DEFECTS: dict[str, Callable[[random.Random], str]] = {
    "clean": lambda draw: "--grid",
    **{name: alone(name) for name in every_defect(random.Random(0))},
    "oversize": lambda draw: f"--undersize=-{draw.uniform(0.02, 0.06):.3f}",
    "meshed": meshed,
    "realistic": lambda draw: "--realistic",
    "realistic-table": lambda draw: "--realistic --table",
    "realistic-meshed": lambda draw: f"--realistic {meshed(draw)}",
    "mix-of-3": lambda draw: some(draw, 3),
    "mix-of-5": lambda draw: some(draw, 5),
    "mix-of-7": lambda draw: some(draw, 7),
    "all": lambda draw: " ".join(every_defect(draw).values()),
    "top-clean": lambda draw: f"{TOP} --grid",
    "top-shadow": lambda draw: f"{TOP} --shadows",
    "top-realistic-table": lambda draw: f"{TOP} --realistic --table",
    "top-mix-of-5": lambda draw: f"{TOP} {some(draw, 5)}",
    "top-all": lambda draw: f"{TOP} {' '.join(every_defect(draw).values())}",
}

FLAGS = {"default": "", "partial": "--allow-partial", "loose": "--tolerance 0.5",
         "partial-loose": "--allow-partial --tolerance 0.5", "tenth": "--tolerance 0.1"}


@dataclass(frozen=True)
class Scan:
    shape: Shape
    defects: str
    seed: int
    flags: tuple[str, ...]  # the keys of FLAGS with which it is registered
    series: str = "campaign"

    @property
    def name(self) -> str:
        return f"{self.series}/{self.shape.name}/{self.defects}/{self.seed}"

    @property
    def one_view(self) -> bool:
        return self.defects.startswith("top")

    @property
    def kind(self) -> str:
        if self.one_view:
            return "one view"
        if "meshed" in self.defects:
            return "meshed"
        mixed = self.defects.startswith(("realistic", "mix", "all"))
        return "mixed defects" if mixed else "one defect or none"

    @property
    def options(self) -> str:
        drawn = DEFECTS[self.defects](random.Random(self.seed))
        return f"--seed {self.seed} --points {POINTS} {drawn} {self.shape.scene}".strip()

    @property
    def accuracy(self) -> str:
        """One view cannot show its own bias, so register is told of it, as a user would tell it."""
        words = self.options.split()
        if not (self.one_view and "--bias" in words):
            return ""
        return f"--scanner-accuracy {words[words.index('--bias') + 1]}"


def scans() -> list[Scan]:
    """Every shape with every set of defects, by default and then, if refused, with laxer flags;
    then ten more cores for each of three sets."""
    lax = ("partial", "loose", "partial-loose")
    listed = [Scan(shape, defects, 1000 * (i + 1) + k, ("default", lax[(i + k) % len(lax)]))
              for i, shape in enumerate(SHAPES) for k, defects in enumerate(DEFECTS)]
    return listed + [Scan(core(seed), defects, seed, (flags,), "cores")
                     for defects, flags in (("clean", "default"), ("realistic", "default"),
                                            ("top-shadow", "tenth"))
                     for seed in range(321, 331)]
