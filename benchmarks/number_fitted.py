"""How often the number fitted is inferred rightly from made-up records that name no position.

python -m benchmarks.number_fitted [SEEDS] [WORD ...]
"""

import sys
import time
from dataclasses import replace
from functools import partial

from fleetlife.startup import load_apps, load_settings

SIZES = (100, 5, 30, 15, 300, 50)
DESIGNS = {
    "one, wearing": {},
    "one, shape 1.5": {"shape": 1.5},
    "one, random": {"shape": 1},
    "one, early failures": {"shape": 0.7},
    "one, worse supplier": {"shape": 2, "new_supplier": (-900, 0.4)},
    "one, two models": {"second_model": (0.4, 0.3)},
    "one, some planned": {"shape": 1.2, "limit_km": 60_000, "kept_share": 0.6},
    "two": {"positions": 2},
    "four": {"positions": 4},
    "four, shape 2": {"positions": 4, "shape": 2},
    "four, some planned": {"positions": 4, "limit_km": 60_000, "kept_share": 0.6},
    "six": {"positions": 6},
    "sixteen, few failures": {"positions": 16, "scale": 500_000},
}


def main() -> None:
    load_settings()
    load_apps()
    from benchmarks.screening_fleets import TODAY, Design, context_of
    from fleet.derive.lives import derive_lives
    from fleet.derive.several import count_fitted

    seeds, words = int(sys.argv[1]) if len(sys.argv) > 1 else 12, sys.argv[2:]
    print(f"Parts on a vehicle | Inferred at {SIZES} vehicles (? withholds the advice) | CPU time, s")
    for name, changes in DESIGNS.items():
        if words and not any(word in name for word in words):
            continue
        inferred, seconds = [], 0.0
        for seed in range(seeds):
            context = context_of(replace(Design(SIZES[seed % len(SIZES)], told_apart=False), **changes), seed)
            began = time.process_time()
            found = count_fitted(partial(derive_lives, context.table, as_of=TODAY), context)[1]
            seconds += time.process_time() - began
            inferred += [f"{each.facts['per_vehicle']}{'?' * each.withholds_advice}" for each in found] or [
                "1"
            ]
        print(f"{name} | {' '.join(inferred)} | {seconds / seeds:.2f}", flush=True)


if __name__ == "__main__":
    main()
