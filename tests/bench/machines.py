"""Planning time on presets and on general chains.

If KERF_BASELINE names the folder of another build's programs, presets are compared with it too.
"""

import json
import os
from typing import Any

from harness import Bench

ROUNDS = 7
GANTRY = [{"axis": axis, "direction": [float(axis == other) for other in "XYZ"]} for axis in "XYZ"]


def rotary(axis: str, direction: list[float], point: list[float]) -> dict[str, Any]:
    return {"axis": axis, "rotary": True, "direction": direction, "point": point}


def write_machine(bench: Bench, name: str, kinematics: dict[str, Any]) -> None:
    axes = {axis: {"min": -1000, "max": 1000} for axis in "XYZ"}
    if kinematics["type"] == "chain":
        axes["B"] = {"min": -180, "max": 180}
    (bench.folder / f"{name}.json").write_text(
        json.dumps({"schema": "kerf.machine/1", "kinematics": kinematics, "axes": axes}))


def least_cpu(bench: Bench, commands: dict[str, str]) -> dict[str, float]:
    """Taking turns, so that all meet the same load."""
    rounds = [{name: bench.cost(f"{command} -q --threads 1 -o out").cpu_seconds
               for name, command in commands.items()} for _ in range(ROUNDS)]
    return {name: min(times[name] for times in rounds) for name in commands}


def run(bench: Bench) -> None:
    write_machine(bench, "table", {"type": "xyzac-table", "offset": [0, 20, 10]})
    write_machine(bench, "head", {"type": "xyzbc-head"})
    table = rotary("C", [0, 0, -1], [5, -8, 0])
    write_machine(bench, "slanted", {"type": "chain", "tool": GANTRY,
                                     "part": [rotary("B", [0, 1, 0.7], [0, 30, -40]), table]})
    write_machine(bench, "head-table", {"type": "chain", "part": [table],
                                        "tool": GANTRY + [rotary("B", [0, 1, 0], [10, 0, 200])]})
    bench.shell("""cp $SAMPLES/machines/six-axis.json .
        # Without the keys that the release does not know.
        sed '/full_powder/d; s/, "powder_flow": 2//' $SAMPLES/machines/kr30.json > kr30.json
        sample-part casing --radius 500 --top-radius 490 --height 120 -o casing.step
        path-import -q $SAMPLES/casing/pockets.dxf |
          scribe-path -q --surface casing.step --depth 0.8 --repeat 24 | fitpath -q -o splines.json
        sample-part die -o die.step
        clad-path -q die.step --faces 1 --width 2.5 --height 0.6 -o tracks.json""")

    commands = {name: f"optimise splines.json --machine {name}.json"
                for name in ("table", "head", "slanted", "head-table", "six-axis")}
    commands["robot"] = "gcode-post tracks.json --machine kr30.json"
    # The release checks no collisions, so it does the same work only where the part is left out.
    tracks = bench.load("tracks.json")
    del tracks["setup"]
    (bench.folder / "bare.json").write_text(json.dumps(tracks))
    commands["robot, no part,"] = commands["robot"].replace("tracks.json", "bare.json")
    presets = ("table", "head", "robot, no part,", "robot")
    if baseline := os.environ.get("KERF_BASELINE"):
        commands |= {f"baseline {name}": f"{baseline}/{commands[name]}" for name in presets}
    cpu = least_cpu(bench, commands)

    for name in presets:
        bench.figure(f"{name} preset: CPU", cpu[name], "s")
        if baseline:
            bench.figure("  over the baseline's", cpu[name] / cpu[f"baseline {name}"], at_most=1)
    for name, preset in (("slanted", "table"), ("head-table", "table"), ("six-axis", "head")):
        bench.figure(f"{name} chain over the {preset} preset", cpu[name] / cpu[preset], at_most=2)
