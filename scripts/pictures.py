"""Makes the pictures that a page of the manual shows, from the files that its commands left."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import drawings
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import LightSource
from numpy.typing import NDArray
from scipy.ndimage import grey_closing, grey_dilation

ROOT = Path(__file__).resolve().parent.parent


def shell(script: str, folder: Path) -> bytes:
    environment = dict(os.environ, PATH=f"{os.environ['PATH']}:{ROOT}/build/bin")
    return subprocess.run(["bash", "-eo", "pipefail", "-c", script], cwd=folder, env=environment,
                          stdout=subprocess.PIPE, check=True).stdout


def screenshot(page: Path, picture: Path) -> None:
    subprocess.run(["chromium", "--headless", *(["--no-sandbox"] if os.geteuid() == 0 else []),
                    "--disable-quic", "--no-first-run", "--disable-background-networking",
                    "--disable-component-update", "--disable-sync", "--use-angle=swiftshader",
                    "--enable-unsafe-swiftshader", f"--user-data-dir={page.parent}/profile",
                    "--hide-scrollbars", "--window-size=1200,800", f"--screenshot={picture}",
                    page.as_uri()], stderr=subprocess.DEVNULL, check=True)


def seen_from_above(part: str, folder: Path) -> NDArray[np.float64]:
    cloud = shell(f"scan-capture -q --simulate {part} --views 1 --points 6000000 --noise 0 "
                  "--strays 0", folder)
    body = cloud[cloud.index(b"end_header\n") + len(b"end_header\n"):]
    return np.frombuffer(body, "<f4").reshape(-1, 3).astype(float)


def before_and_after(folder: Path, picture: Path) -> None:
    """The middle of the virtual core, as its scanner sees it. Flash is what a bare core lacks."""
    part = json.loads((folder / "castings/a.json").read_text())
    (folder / "bare.json").write_text(json.dumps({**part, "fins": []}))
    clouds = [seen_from_above(name, folder)
              for name in ("castings/a.json", "cut.json", "bare.json")]
    centre = clouds[0].mean(axis=0)
    _, axes = np.linalg.eigh(np.cov((clouds[0] - centre)[::100].T))
    axes = axes[:, ::-1] * np.sign(axes[2, ::-1])
    pixel, half, floor = 0.035, np.array([16, 11]), -10.0

    def heights_of(cloud: NDArray[np.float64]) -> NDArray[np.float64]:
        points = (cloud - centre) @ axes - [8, 0, 0]
        points = points[np.all(np.abs(points[:, :2]) < half, axis=1)]
        heights = np.full(np.ceil(2 * half / pixel).astype(int), floor)
        np.maximum.at(heights, tuple(((points[:, :2] + half) / pixel).astype(int).T), points[:, 2])
        return np.asarray(grey_closing(heights, 3))

    before, after, bare = map(heights_of, clouds)
    figure, panels = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
    for panel, heights, title in zip(panels, (before, after), ("As fired", "After trimming")):
        is_flash = heights > grey_dilation(bare, 3) + 0.05
        colours = np.where(is_flash[..., None], [1, 0.4, 0.1], [0.93, 0.9, 0.84])
        shade = LightSource(315, 60).hillshade(heights, dx=pixel, dy=pixel)
        colours[~is_flash] *= np.clip(0.35 + 0.7 * shade, 0, 1)[~is_flash][..., None]
        colours[heights == floor] = 0.12
        panel.imshow(colours.transpose(1, 0, 2), origin="lower")
        panel.set(title=f"{title} (simulated)", xticks=[], yticks=[])
    figure.savefig(picture, dpi=90, metadata={"Software": None})


def draw(page: Path, folder: Path) -> None:
    """A picture is one of `drawings`, a file of that name, or a view of the page of that name."""
    for name in re.findall(r"\]\((pictures/[^)]+)\)", page.read_text()):
        picture = page.resolve().parent / name
        picture.parent.mkdir(exist_ok=True)
        if picture.stem in drawings.BY_NAME:
            drawings.save(picture)
        elif picture.stem == "before-and-after":
            before_and_after(folder, picture)
        elif (folder / picture.name).exists():
            shutil.copy(folder / picture.name, picture)
        else:
            screenshot(folder / f"{picture.stem}.html", picture)
