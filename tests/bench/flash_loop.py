"""Fifty seeded cores through trim-core, judged on the virtual part."""

import csv
from collections import Counter

from flash import LOOP, cast
from harness import Bench


def run(bench: Bench) -> None:
    rounds: Counter[int] = Counter()
    left, cuts = [], []
    for seed in range(801, 851):
        cast(bench, seed)
        bench.shell(f"{LOOP} || (($? == 1))")
        with (bench.folder / "record.csv").open() as file:
            last = list(csv.DictReader(file))[-1]
        part = bench.load(max(file.name for file in bench.folder.glob("part-*.json"))
                          if any(bench.folder.glob("part-*.json")) else "part.json")
        cuts.append(1000 * part["deepest_cut"])
        print(f"    {seed}: {last['verdict']} in {last['round']}, flash "
              f"{1000 * part['widest_flash']:.0f} µm, cut {cuts[-1]:.1f} µm", flush=True)
        if last["verdict"] == "passed":
            rounds[int(last["round"])] += 1
            left.append(1000 * part["widest_flash"])
    bench.figure("50 cores: passed within three rounds", rounds.total(), at_least=48)
    for count in sorted(rounds):
        bench.figure(f"  after {count}", rounds[count])
    bench.figure("widest flash left on those", max(left, default=0), "µm", at_most=50)
    bench.figure("deepest cut into a wall, on any", max(cuts), "µm", at_most=10)
