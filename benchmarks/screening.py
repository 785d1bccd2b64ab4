"""Count how often the screening of lives raises each finding, on flawed fleets and on look-alikes.

    python -m benchmarks.screening [WORD ...] [--seeds 12]

Each seed has another fleet size and another life. Words choose the rows whose names hold them.
"""

import argparse
from collections import Counter
from dataclasses import replace
from typing import Any

from fleetlife.startup import load_apps, load_settings

SIZES = (15, 40, 100, 300)
SCALES = (50_000, 80_000, 150_000)
YEAR = 365


def rows() -> dict[str, tuple[str, dict[str, Any]]]:
    """Each row's name, the finding that it should raise, and how its fleets differ from the plain design."""
    from benchmarks.screening_fleets import Round

    def every(days: int, entered_as: str = "preventive", since: int = -8 * YEAR) -> tuple[Round, ...]:
        return tuple(Round(start, 21, 0.95, entered_as) for start in range(-100, since, -days))

    one_age = {"years": (4, 4), "pace": (145, 155)}
    habit = {"limit_km": 30_000}
    return {
        "random failures": ("", {"shape": 1}),
        "wear, shape 3": ("", {}),
        "wear, shape 6": ("", {"shape": 6}),
        "wear, shape 6, one age": ("", {"shape": 6, **one_age}),
        "wear, shape 6, one age, short life": ("", {"shape": 6, "scale": 25_000, **one_age}),
        "first wave of wear": ("", {"shape": 6, "scale": 230_000, **one_age}),
        "habit by km, one age": ("", {**habit, **one_age, "scatter": 0.03}),
        "habit by days, one age": ("", {"limit_days": 500, "scatter": 0.02, **one_age}),
        "first wave of a habit": ("", {"limit_days": 1455, "scale": 400_000, "scatter": 0.02, **one_age}),
        "yearly round": ("", {"rounds": every(YEAR)}),
        "yearly round, begun two years ago": ("", {"rounds": every(YEAR, since=-2 * YEAR)}),
        "yearly round, young fleet": ("", {"rounds": every(YEAR), "years": (1, 1.8)}),
        "round every 20 months": ("", {"rounds": every(600), "years": (6, 8)}),
        "winter peak": ("", {"winter_hazard": 5}),
        "winter peak, young fleet": ("", {"winter_hazard": 8, "years": (1.5, 2.5)}),
        "catch-up, two months ago": ("", {"limit_km": 40_000, "limit_since": -60}),
        "catch-up, two years ago": ("", {"limit_days": 600, "scale": 200_000, "limit_since": -700}),
        "worse supplier": ("", {"new_supplier": (-270, 0.2)}),
        "model with twice the life": ("", {"second_model": (0.3, 2), "scale": 250_000}),
        "recall as preventive": ("campaign", {"rounds": (Round(-200, 45, 0.7),)}),
        "recall as preventive, with a habit": ("campaign", {"rounds": (Round(-200, 30, 0.8),), **habit}),
        "recall as preventive, one age": ("campaign", {"rounds": (Round(-200, 45, 0.7),), **one_age}),
        "recall as preventive, unfinished": ("campaign", {"rounds": (Round(-30, 60, 0.9),)}),
        "recall in the first year": ("campaign", {"rounds": (Round(-200, 45, 0.5),), "years": (0.7, 1.3)}),
        "recall over six months": ("campaign", {"rounds": (Round(-300, 180, 0.8),)}),
        "recall as replaced": ("campaign", {"rounds": (Round(-200, 45, 0.7, "replaced"),)}),
        "recall as failures": ("campaign", {"rounds": (Round(-200, 45, 0.7, "failure"),)}),
        "recall as failures, just ended": ("campaign", {"rounds": (Round(-50, 40, 0.7, "failure"),)}),
        "recalls, three": (
            "campaign",
            {
                "rounds": (Round(-900, 30, 0.3), Round(-560, 60, 0.4), Round(-130, 30, 0.3)),
                "scale": 400_000,
                **one_age,
            },
        ),
        "changes by km as failures": ("reason_unknown", {**habit, "limit_entered_as": "failure"}),
        "changes by km as failures, 12% scatter": (
            "reason_unknown",
            {**habit, "limit_entered_as": "failure", "scatter": 0.12},
        ),
        "changes by km as failures, half kept": (
            "reason_unknown",
            {**habit, "limit_entered_as": "failure", "kept_share": 0.5, "scatter": 0.04},
        ),
        "changes by days as failures": (
            "reason_unknown",
            {"limit_days": 240, "limit_entered_as": "failure", "pace": (50, 250)},
        ),
        "yearly round as failures": ("reason_unknown", {"rounds": every(YEAR, "failure")}),
        "model without the part": ("not_fitted", {"second_model": (0.3, 1e6)}),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("words", nargs="*", metavar="WORD")
    parser.add_argument("--seeds", type=int, default=12)
    chosen = parser.parse_args()
    load_settings()
    load_apps()
    from benchmarks.screening_fleets import Design, screened

    print("| Fleet | Should raise | Raised, of", chosen.seeds, "| Wrong at the sizes |")
    print("| --- " * 4 + "|")
    for name, (wanted, changes) in rows().items():
        if chosen.words and not any(word in name for word in chosen.words):
            continue
        raised, wrong = Counter[str](), []
        for seed in range(chosen.seeds):
            plain = Design(SIZES[seed % len(SIZES)], scale=SCALES[seed % len(SCALES)])
            kinds = {each.kind.value for each in screened(replace(plain, **changes), seed).findings}
            raised.update(kinds)
            if (wanted not in kinds) if wanted else kinds:
                wrong.append(plain.vehicles)
        found = ", ".join(f"{kind} {count}" for kind, count in sorted(raised.items()))
        print(f"| {name} | {wanted} | {found} | {', '.join(map(str, sorted(wrong)))} |", flush=True)


if __name__ == "__main__":
    main()
