"""Where the beam lands, how soon it goes off after a fault, and the time that the host adds."""

import csv
import json
import os
import random
import re
import signal
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from harness import Bench

LINK_FAULTS = ("drop", "silence", "garble", "split", "alarm", "interlock")
CHANGES = ("override", "hold", "offset", "unhome", "setting")
SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGKILL", "SIGSTOP")
FAULTS = (*LINK_FAULTS, *CHANGES, *SIGNALS, "full disk")
HARMLESS = ("split", "full disk")  # one stops nothing, and the other strikes only in the dark
# Enough for 2,000 that are timed, and an hour. The environment may ask for a quicker look.
TRIALS = int(os.environ.get("RUNNING_TRIALS", 134 * len(FAULTS)))
HEALTHY_SECONDS = float(os.environ.get("RUNNING_SECONDS", 3600))
QUICK, SLOW = 0.01, 0.6  # s; the slow step outlasts any fault in it by more than the target
LIT_STEPS = 3


def move(x: float, depth: float) -> dict[str, Any]:
    return {"op": "move", "joints": [x, 0, -depth, 0, 0]}


def mark(depth: float, points: list[list[float]], speed: float) -> dict[str, Any]:
    frame = {"origin": [0, 0, -depth], "x": [1, 0, 0], "y": [0, 1, 0], "z": [0, 0, 1]}
    return {"op": "mark", "frame": frame, "speed": speed, "power": 10, "frequency": 50e3,
            "strokes": [{"path": "p", "points": points}]}


def line(depth: float, seconds: float, traced: bool) -> dict[str, Any]:
    """Along Y at 10 mm/s, by the axes or by the galvo."""
    if not traced:
        return mark(depth, [[0, 0], [0, 10 * seconds]], 10)
    return {"op": "trace", "path": "p", "samples": [
        [0, 10, 0, 0, 0, 0, -depth, 0, 0], [seconds, 0, 0, 0, 0, 10 * seconds, -depth, 0, 0]]}


def write_plan(path: Path, steps: list[dict[str, Any]]) -> None:
    path.write_text(json.dumps({"schema": "kerf.plan/1", "steps": steps}))


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 30
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError
        time.sleep(0.004)


class Trial:
    """One seeded fault in the slow step of a short plan, then --resume."""

    def __init__(self, bench: Bench, seed: int) -> None:
        self.random = random.Random(seed)
        self.fault = FAULTS[seed % len(FAULTS)]
        self.slow = self.random.randrange(LIT_STEPS)
        self.folder = bench.folder / f"trial-{seed}"
        self.folder.mkdir()
        self.environment = bench.environment
        self.traced = self.random.random() < 0.4 or self.fault == "offset"
        steps = []
        for i in range(LIT_STEPS):
            steps += [move(0, i + 1), line(i + 1, SLOW if i == self.slow else QUICK, self.traced)]
        write_plan(self.folder / "plan.json", steps)
        brisk = {"velocity": 500, "acceleration": 5e4, "jerk": 5e6}
        (self.folder / "base.json").write_text(json.dumps({
            "schema": "kerf.machine/1", "axes": dict.fromkeys("XYZ", brisk)}))

    def start(self, *command: str) -> "subprocess.Popen[str]":
        return subprocess.Popen(command, cwd=self.folder, env=self.environment, text=True,
                                stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)

    def log(self, *events: str) -> list[dict[str, str]]:
        with open(self.folder / "log") as file:
            return [row for row in csv.DictReader(file) if row["event"] in events]

    def run(self) -> tuple[float, bool]:
        """The seconds from the start of the fault to dark, and whether each step ran once."""
        choose = self.random.choice
        options = ["--motion", choose(["a3200", "grblhal"]),
                   "--laser", choose(["ipg-ylr", "spi-g4", "coherent-monaco"])]
        if self.fault in LINK_FAULTS + CHANGES:
            worker = "motion" if self.traced else "galvo"
            device = choose(["motion", "galvo", "laser"]) if self.fault in LINK_FAULTS else worker
            device = "laser" if self.fault == "setting" else device
            when = self.slow * QUICK + self.random.uniform(0.005, 0.1)
            options += ["--fault", f"{self.fault}:{device}:{when}"]
        cell = self.start("machine-sim", "--machine", "base.json", "--log", "log",
                          "-o", "cell.json", *options)
        try:
            wait_until((self.folder / "cell.json").exists)
            return self.stop_and_resume(cell)
        finally:
            cell.terminate()
            cell.communicate()

    def stop_and_resume(self, cell: "subprocess.Popen[str]") -> tuple[float, bool]:
        command = ["machine-run", "--arm", "--machine", "cell.json", "--journal", "journal",
                   "plan.json"]
        limit = ["prlimit", f"--fsize={self.random.randrange(300, 1100)}"]
        first = self.start(*(limit if self.fault == "full disk" else []), *command)
        struck = None
        if self.fault.startswith("SIG"):
            wait_until(lambda: len(self.log("on")) > self.slow)
            time.sleep(self.random.uniform(0, 0.1))
            struck = time.monotonic()
            first.send_signal(signal.Signals[self.fault])
            if self.fault == "SIGSTOP":
                wait_until(lambda: len(self.log("off")) > self.slow)
                first.send_signal(signal.SIGCONT)
        message = first.communicate()[1]  # until the watchdog has gone too
        cell.send_signal(signal.SIGUSR1)
        wait_until(lambda: self.log("repair"))

        beam = self.log("on", "off")
        if self.fault not in HARMLESS and struck is None:
            struck = float(self.log("fault")[0]["clock"])
        if beam and beam[-1]["event"] == "on":
            raise RuntimeError(f"{self.folder.name}: the beam was left on: {message}")
        delay = float(beam[-1]["clock"]) - struck if struck else 0
        if self.fault == "split":
            return 0, first.returncode == 0 and self.ran_once(None)

        decision = self.random.choice(["redo", "skip"])
        second = self.start(*command, "--resume", "--in-doubt", decision, "-o", "run.json")
        message += second.communicate()[1]
        if second.returncode != 0:
            raise RuntimeError(f"{self.folder.name}: {message}")
        record = json.loads((self.folder / "run.json").read_text())
        doubted = record.get("redone", []) + record.get("skipped", [])
        sound = len(doubted) <= 1 and self.ran_once(doubted[0]["step"] // 2 if doubted else None)
        return max(delay, 0), sound and first.returncode != 0

    def ran_once(self, doubted: int | None) -> bool:
        def count(event: str, step: int) -> int:
            return sum(round(-float(row["z"])) == step + 1 for row in self.log(event))
        return all(count("on", step) == count("at", step) == 1
                   for step in range(LIT_STEPS) if step != doubted)


def faults(bench: Bench) -> None:
    trials = [Trial(bench, seed) for seed in range(TRIALS)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(Trial.run, trials))
    bench.figure("seeded faults that were timed", sum(one.fault not in HARMLESS for one in trials),
                 at_least=2000)
    for fault in FAULTS:
        if fault not in HARMLESS:
            worst = max(delay for one, (delay, _) in zip(trials, results) if one.fault == fault)
            bench.figure(f"beam off after {fault}, at worst", 1000 * worst, "ms", at_most=150)
    bench.figure("runs that lost or repeated a step not in doubt",
                 sum(not sound for _, sound in results), at_most=0)


def healthy(bench: Bench) -> None:
    """Marks and traces with default settings, beside a busy loop for each processor."""
    write_plan(bench.folder / "healthy.json",
               [step for i in range(10) for step in (move(0, 1), line(1, 1, i % 2 == 0))])
    cells = [f"--motion {motion} --laser {laser}" for motion in ("a3200", "grblhal")
             for laser in ("ipg-ylr", "spi-g4", "coherent-monaco")]
    command = 'machine-run -q --arm --machine "$KERF_MACHINE" healthy.json -o healthy-run.json'
    loops = [subprocess.Popen(["sh", "-c", "while :; do :; done"]) for _ in os.sched_getaffinity(0)]
    start, runs, stops = time.monotonic(), 0, 0
    try:
        while time.monotonic() - start < HEALTHY_SECONDS:
            cell = f"machine-sim -q {cells[runs % len(cells)]} --run '{command}'"
            stops += int(bench.shell(f"{cell} && echo 0 || echo 1"))
            runs += 1
    finally:
        for loop in loops:
            loop.kill()
            loop.wait()
    bench.figure("healthy running with every processor loaded", time.monotonic() - start, "s",
                 at_least=3600)
    bench.figure("false stops in it", stops, at_most=0)


def host_share(bench: Bench, steps: int, speed: float) -> float:
    """Layers as in core trimming: 0.3 mm down, then 20 mm of contour in 40 lines."""
    contour = [[0.5 * i - 10, 0.01 * (i % 2)] for i in range(41)]
    plan = []
    for layer in range(steps // 2):
        depth = 0.3 * (1 + abs(layer % 40 - 20))
        plan += [move(0, depth), mark(depth, contour, 500)]
    write_plan(bench.folder / "long.json", plan)
    command = 'machine-run -q --arm --machine "$KERF_MACHINE" --journal journal long.json'
    notes = bench.shell(f"machine-sim --speed {speed} --run '{command} -o long-run.json' 2>&1")
    match = re.search(r"worked for ([\d.]+) s", notes)
    assert match
    own = float(match[1])
    record = bench.load("long-run.json")
    # Connecting and the final stop would swamp a short plan.
    took = record["cycle_time"] if speed > 1 else sum(step["seconds"] for step in record["steps"])
    # The host's share does not shrink with the cell's clock, so it is what is left in real time.
    return 100 * (float(took) - own / speed) / own


def measured_by_test(bench: Bench, test: str, name: str) -> float | None:
    """What a test records beside its checks, so that its rig is built once. None if it skips."""
    bench.shell(f'"$SOURCE/build/tests/run/run_test" --gtest_filter={test} '
                "--gtest_output=json:test.json")
    result = bench.load("test.json")["testsuites"][0]["testsuite"][0]
    return float(result[name]) if name in result else None


def following(bench: Bench) -> None:
    for title, test, name, most in (
            ("logged beam from the contours, on three served devices",
             "CoreTrimming.LiesOnItsContoursOnThreeServedDevices", "worst_mm", 5),
            ("a headless LinuxCNC from a five-axis path",
             "LinuxCnc.FollowsAFiveAxisScribeAndClosesTheGateInRapidsAndOnAbort",
             "deviation_mm", 20)):
        millimetres = measured_by_test(bench, test, name)
        if millimetres is None:
            print(f"  {title}: skipped, as it needs root and private namespaces")
        else:
            bench.figure(title, 1000 * millimetres, "µm", at_most=most)


def run(bench: Bench) -> None:
    following(bench)
    faults(bench)
    healthy(bench)
    bench.figure("time added by the host, 10,000 steps, cell clock x 200",
                 host_share(bench, 10000, 200), "%", at_most=5)
    bench.figure("the same in real time, 120 steps", host_share(bench, 120, 1), "%")
