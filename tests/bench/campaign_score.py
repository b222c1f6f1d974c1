"""How far registered contours are from the truth, allowing for a part's symmetry."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

Points = NDArray[np.float64]
ROUND = 0  # the symmetry of a solid of revolution


@dataclass(frozen=True)
class Score:
    """In mm. `worst` and `uncertainty` have an entry for each contour that was placed."""
    rms: float
    worst: Points
    uncertainty: Points
    dropped: int


def contours_of(document: Any) -> dict[str, Points]:
    return {path["id"]: np.array(path["points"]) for path in document["paths"]}


def rotation_of(document: Any) -> Points:
    return np.array(document["registration"]["transform"])[:3, :3]


def densely(contours: dict[str, Points]) -> Points:
    shares = np.linspace(0, 1, 64, endpoint=False)[:, None, None]
    return np.concatenate([((1 - shares) * loop + shares * np.roll(loop, -1, axis=0)).reshape(-1, 3)
                           for loop in contours.values()])


def nearest_copy(found: Any, truth: Any, nominal: Any, symmetry: int) -> dict[str, Points]:
    """The true contours, turned about the model's Z axis by whichever of the `symmetry` equal
    steps, or for a ROUND part whichever angle, brings them nearest to those found."""
    model, placed = contours_of(nominal), contours_of(found)
    along_model, along_part = densely(model), densely(contours_of(truth))
    search = KDTree(along_model)

    def turned(angle: float) -> dict[str, Points]:
        copy = {}
        for name in placed:
            points = Rotation.from_euler("z", angle).apply(model[name])
            _, nearest = search.query(points)
            beside = points - along_model[nearest]
            copy[name] = along_part[nearest] + beside @ rotation_of(truth).T
        return copy

    def misfit(angle: float) -> float:
        return float(sum(np.sum((loop - placed[key]) ** 2) for key, loop in turned(angle).items()))

    if symmetry != ROUND:
        return turned(min((2 * np.pi * step / symmetry for step in range(symmetry)), key=misfit))
    between = rotation_of(truth).T @ rotation_of(found)
    start = np.arctan2(between[1, 0], between[0, 0])
    return turned(minimize_scalar(misfit, bounds=(start - 0.1, start + 0.1), method="bounded",
                                  options={"xatol": 1e-7}).x)


def score(found: Any, truth_file: Path, contours_file: Path, symmetry: int) -> Score:
    truth = json.loads(truth_file.read_text())
    real = contours_of(truth) if symmetry == 1 else nearest_copy(
        found, truth, json.loads(contours_file.read_text()), symmetry)
    errors = {name: np.linalg.norm(points - real[name], axis=1)
              for name, points in contours_of(found).items()}
    stated = {fit["id"]: fit["uncertainty"] for fit in found["registration"]["contours"]}
    return Score(float(np.sqrt(np.mean(np.concatenate(list(errors.values())) ** 2))),
                 np.array([error.max() for error in errors.values()]),
                 np.array([stated[name] for name in errors]), len(truth["paths"]) - len(errors))
