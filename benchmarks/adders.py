"""Multiplier blocks: adders against proved optima and peers, pipelined cells, and the time that large sets take."""

import csv
import random
from functools import partial
from pathlib import Path

from common import FILTERS, cpu_timed

from fxgen.adders.fewest import fewest_adders
from fxgen.adders.graph import fundamentals
from fxgen.adders.layers import cell_cost
from fxgen.adders.pipelined import pipelined_stages

PUBLISHED_SETS = Path(__file__).resolve().parents[2] / "shared/data/benchmarks/multiplier_blocks.csv"
INPUT_BITS = 16
# The adders of RPAG and of da4ml 0.6.0.
PEERS = {"notch41": (23, 26), "lowpass63": (27, 35), "lowpass127": (47, 57)}
RANDOM_SETS = [(5, 16), (20, 16), (64, 16), (1000, 16), (8000, 16), (3, 48), (64, 32), (8000, 32)]


def published_sets() -> None:
    if not PUBLISHED_SETS.exists():
        print(f"Skipped the published sets: {PUBLISHED_SETS} is missing.")
        return
    rows = list(csv.DictReader(PUBLISHED_SETS.read_text().splitlines()))
    counts, seconds = cpu_timed(lambda: [len(fewest_adders(map(int, row["constants"].split()))) for row in rows])
    peers = ", ".join(f"{key} {sum(int(row[key]) for row in rows)}" for key in ("optimum", "rpag", "da4ml"))
    print(f"{len(rows)} published sets: {sum(counts)} adders in {seconds:.2f} s ({peers})")


def measured(constants: list[int]) -> str:
    adders, area_seconds = cpu_timed(partial(fewest_adders, constants))
    stages, speed_seconds = cpu_timed(partial(pipelined_stages, constants, INPUT_BITS))
    made = [adder.value for stage in stages for adder in stage.adders]
    carried = [value for stage in stages for value in stage.carried]
    return (
        f"{len(fundamentals(constants))} | {len(adders)} | {area_seconds:.2f} | {len(stages)} | "
        f"{len(made)} + {len(carried)} | {cell_cost([made, carried], INPUT_BITS)} | {speed_seconds:.2f}"
    )


def main() -> None:
    published_sets()
    print("\n| Constants | Odd parts | Fewest adders | s | Stages | Adders + registers | Cells | s | RPAG, da4ml |")
    print("|---" * 9 + "|")
    for name, taps in FILTERS.items():
        print(f"| {name} | {measured(taps)} | {PEERS[name][0]}, {PEERS[name][1]} |", flush=True)
    for count, bits in RANDOM_SETS:
        constants = random.Random(1).sample(range(3, 1 << bits, 2), count)
        print(f"| {count} of {bits} bits | {measured(constants)} | |", flush=True)


if __name__ == "__main__":
    main()
