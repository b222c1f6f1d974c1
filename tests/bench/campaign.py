"""register on hundreds of simulated scans with a real scanner's defects.

Environment:
  CAMPAIGN_CACHE=DIR     keep the models, scans and truths there, and make only what is missing
  CAMPAIGN_ONLY=REGEX    only the runs whose name, series/shape/defects/seed/flags, has a match
  CAMPAIGN_HELD_OUT=0    leave out the held-out shapes, as one must while tuning
  CAMPAIGN_LIST=1        print a line for each run; with 2, also the commands that repeat it
  CAMPAIGN_REGISTER=CMD  another register, perhaps with flags
  CAMPAIGN_JOBS=N        how many scans to work on at once; 1 if not given
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from campaign_scans import FLAGS, Scan, Shape, scans
from campaign_score import Score, score
from harness import Bench

TESSELLATE = '"$SOURCE/build/tests/bench/tessellate"'


@dataclass(frozen=True)
class Run:
    scan: Scan
    flags: str
    status: int
    message: str
    score: Score | None
    commands: str

    def line(self) -> str:
        start = f"{self.scan.name}/{self.flags}"
        if self.score is None:
            return f"{start:<58} exit {self.status}  {self.message}"
        shares = self.score.worst / self.score.uncertainty
        return (f"{start:<58} exit 0  rms {1000 * self.score.rms:6.1f}  "
                f"worst {1000 * self.score.worst.max():6.1f}  "
                f"U {1000 * self.score.uncertainty.max():5.1f} µm  worst/U {shares.max():5.2f}  "
                f"within {np.sum(shares <= 1)}/{len(shares)}"
                + (f"  dropped {self.score.dropped}" if self.score.dropped else "")
                + ("  WRONG" if shares.max() > 2 else ""))


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]


class Campaign:
    """Files are named after the commands that make them, so a changed recipe makes new ones."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.keeps = "CAMPAIGN_CACHE" in os.environ
        self.cache = Path(os.environ.get("CAMPAIGN_CACHE", bench.folder)).resolve()

    def folder_of(self, shape: Shape) -> Path:
        return self.cache / f"{shape.name}-{digest(shape.make)}"

    def within(self, shape: Shape, script: str) -> str:
        return f"cd {shlex.quote(str(self.folder_of(shape)))}; {script}"

    def prepare(self, shape: Shape) -> None:
        """A STEP model is tessellated once, which takes longer than any run."""
        if not (self.folder_of(shape) / "mesh.stl").exists():
            self.folder_of(shape).mkdir(parents=True, exist_ok=True)
            convert = "cat" if shape.model.endswith(".stl") else TESSELLATE
            self.bench.shell(self.within(
                shape, f"{shape.make}; {convert} < {shlex.quote(shape.model)} > mesh.stl"))

    def runs_of(self, scan: Scan) -> list[Run]:
        shape, folder = scan.shape, self.folder_of(scan.shape)
        stem = f"{scan.defects}-{scan.seed}-{digest(scan.options)}"
        cloud = f"{stem}.{'stl' if '--meshed' in scan.options else 'ply'}"
        model = "mesh.stl --paths contours.json"
        truth = f"{stem}.json"
        capture = f"scan-capture -q --simulate {model} {scan.options} --truth {truth} -o {cloud}"
        if not (folder / cloud).exists():
            self.bench.shell(self.within(shape, capture))
        runs = []
        for flags in scan.flags:
            command = " ".join(filter(None, (os.environ.get("CAMPAIGN_REGISTER", "register"), cloud,
                                             "--model", model, FLAGS[flags], scan.accuracy)))
            done = subprocess.run(["bash", "-c", command], cwd=folder, env=self.bench.environment,
                                  stdin=subprocess.DEVNULL, capture_output=True, text=True)
            found = json.loads(done.stdout) if done.returncode == 0 else {"paths": []}
            result = (score(found, folder / truth, folder / "contours.json", shape.symmetry,
                            shape.axis) if found["paths"] else None)
            runs.append(Run(scan, flags, done.returncode, done.stderr.strip().rpartition("\n")[2],
                            result, f"{self.within(shape, capture)}\n      {command}"))
            if done.returncode == 0:
                break  # laxer flags only let through what was refused
        if not self.keeps:
            (folder / cloud).unlink()
        return runs


def chosen_scans() -> list[Scan]:
    pattern = re.compile(os.environ.get("CAMPAIGN_ONLY", ""))
    chosen = []
    for scan in scans():
        flags = tuple(key for key in scan.flags if pattern.search(f"{scan.name}/{key}"))
        absent = os.path.isabs(scan.shape.model) and not os.path.exists(scan.shape.model)
        hidden = scan.shape.held_out and os.environ.get("CAMPAIGN_HELD_OUT") == "0"
        if flags and not absent and not hidden:
            chosen.append(replace(scan, flags=flags))
    return chosen


def percent_placed(runs: list[Run]) -> float:
    return 100 * sum(run.score is not None for run in runs) / len(runs)


def report_shapes(bench: Bench, title: str, runs: list[Run]) -> None:
    if not runs:
        return
    bench.figure(f"{title}: shapes", len({run.scan.shape for run in runs}))
    bench.figure(f"{title}: runs that end in neither exit 0 nor 1",
                 sum(run.status not in (0, 1) for run in runs), at_most=0)
    if accepted := [run.score.worst / run.score.uncertainty for run in runs if run.score]:
        shares = np.concatenate(accepted)
        bench.figure(f"{title}: contours accepted", len(shares))
        bench.figure(f"{title}: largest error over its uncertainty", shares.max(), at_most=2)
        bench.figure(f"{title}: within their uncertainty", 100 * float(np.mean(shares <= 1)), "%",
                     at_least=95)
    for one_view, words in ((False, "five views"), (True, "one view")):
        plain = [run for run in runs if run.flags == "default" and run.scan.one_view == one_view]
        if plain:
            bench.figure(f"{title}: {words} placed with default flags", percent_placed(plain), "%",
                         at_least=None if one_view else 95)
    for kind in ("one defect or none", "mixed defects", "meshed"):
        if own := [run for run in runs if run.flags == "default" and run.scan.kind == kind]:
            bench.figure(f"{title}:   of five views, {kind}", percent_placed(own), "%")


def report_cores(bench: Bench, runs: list[Run]) -> None:
    for defects, placed, micrometres in (("clean", 100, 2), ("realistic", 100, 8),
                                         ("top-shadow", 51, None)):
        if not (own := [run for run in runs if run.scan.defects == defects]):
            continue
        title = f"{len(own)} cores, {defects}"
        bench.figure(f"{title}: placed", percent_placed(own), "%", at_least=placed)
        if scores := [run.score for run in own if run.score]:
            errors = 1000 * np.array([each.rms for each in scores])
            bench.figure(f"{title}: RMS error", float(np.sqrt(np.mean(errors ** 2))), "µm",
                         at_most=micrometres)
            bench.figure(f"{title}: that of the worst core", errors.max(), "µm")
            bench.figure(f"{title}: largest error over its uncertainty",
                         max((each.worst / each.uncertainty).max() for each in scores), at_most=2)


def run(bench: Bench) -> None:
    campaign, chosen = Campaign(bench), chosen_scans()
    for shape in dict.fromkeys(scan.shape for scan in chosen):
        campaign.prepare(shape)
    listing = int(os.environ.get("CAMPAIGN_LIST", 0))
    runs: list[Run] = []
    with ThreadPoolExecutor(int(os.environ.get("CAMPAIGN_JOBS", 1))) as pool:
        for done in pool.map(campaign.runs_of, chosen):
            runs += done
            for each in done if listing else ():
                print(f"  {each.line()}" + (f"\n      {each.commands}" if listing > 1 else ""),
                      flush=True)

    main = [each for each in runs if each.scan.series == "campaign"]
    whole = not {"CAMPAIGN_ONLY", "CAMPAIGN_HELD_OUT"} & os.environ.keys()
    bench.figure("simulated scans", len({each.scan for each in main}),
                 at_least=400 if whole else None)
    report_shapes(bench, "tuned on", [each for each in main if not each.scan.shape.held_out])
    report_shapes(bench, "held out", [each for each in main if each.scan.shape.held_out])
    report_cores(bench, [each for each in runs if each.scan.series == "cores"])
