"""Pairwise judgments, and the comparison matrix that a complete set of them gives."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from reliability.stats import InputError
from reliability.stats.special import Floats

from .checks import require_distinct_names

STRENGTHS = {
    1: "as important as",
    3: "moderately more important than",
    5: "strongly more important than",
    7: "very strongly more important than",
    9: "extremely more important than",
}
_MISSING_PAIRS_SHOWN = 6


@dataclass(frozen=True)
class Judgment:
    """`item` matters `strength` times as much as `over`; 1 means equal."""

    item: str
    over: str
    strength: int

    def __post_init__(self) -> None:
        if not (self.item.strip() and self.over.strip()):
            raise InputError(f"A judgment needs two names, not '{self.item}' and '{self.over}'.")
        if self.item == self.over:
            raise InputError(f"'{self.item}' is compared with itself; remove that judgment.")
        if self.strength not in STRENGTHS:
            raise InputError(
                f"The strength of '{self.item}' over '{self.over}' must be 1, 3, 5, 7 or 9, not "
                f"{self.strength}. If '{self.over}' matters more, swap the two."
            )

    def __str__(self) -> str:
        return f"'{self.item}' is {STRENGTHS[self.strength]} '{self.over}' ({self.strength:g})"


@dataclass(frozen=True)
class Comparison:
    """Items with exactly one judgment for each pair."""

    items: tuple[str, ...]
    judgments: tuple[Judgment, ...]

    def matrix(self, alpha: float, optimism: float) -> Floats:
        def crisp(lower: float, upper: float) -> float:
            return optimism * upper + (1 - optimism) * lower

        spread = 2 * (1 - alpha)
        matrix = np.eye(len(self.items))
        for judgment in self.judgments:
            row, column = self.cell(judgment)
            lower, upper = max(judgment.strength - spread, 1), judgment.strength + spread
            matrix[row, column] = crisp(lower, upper)
            # "Equal" holds both ways. Its inverse in one cell would favour whichever item was written first.
            equal = judgment.strength == 1
            matrix[column, row] = crisp(lower, upper) if equal else crisp(1 / upper, 1 / lower)
        return matrix

    def cell(self, judgment: Judgment) -> tuple[int, int]:
        return self.items.index(judgment.item), self.items.index(judgment.over)


def compare(judgments: Iterable[Judgment], items: Sequence[str] | None) -> Comparison:
    """Check that the judgments cover each pair of items without contradiction. A repeat counts once."""
    by_pair = one_for_each_pair(judgments)
    named = dict.fromkeys(name for judgment in by_pair.values() for name in (judgment.item, judgment.over))
    items = tuple(named if items is None else items)
    if not items:
        raise InputError("There is nothing to weigh: give at least one judgment.")
    require_distinct_names("item", items)
    for name in named:
        if name not in items:
            raise InputError(f"A judgment names '{name}', which is not one of: {', '.join(items)}.")
    missing = [f"'{a}' and '{b}'" for a, b in combinations(items, 2) if frozenset((a, b)) not in by_pair]
    if missing:
        unshown = len(missing) - _MISSING_PAIRS_SHOWN
        pairs = "; ".join(missing[:_MISSING_PAIRS_SHOWN]) + (f"; and {unshown} more" if unshown > 0 else "")
        raise InputError(f"Every pair needs a judgment. Missing: {pairs}.")
    return Comparison(items, tuple(by_pair.values()))


def agree(first: Judgment, second: Judgment) -> bool:
    """Whether two judgments of one pair say the same."""
    return first == second or first.strength == second.strength == 1


def one_for_each_pair(judgments: Iterable[Judgment]) -> dict[frozenset[str], Judgment]:
    """Raises InputError if two of them contradict each other."""
    by_pair: dict[frozenset[str], Judgment] = {}
    for judgment in judgments:
        first = by_pair.setdefault(frozenset((judgment.item, judgment.over)), judgment)
        if not agree(first, judgment):
            raise InputError(f"Two judgments contradict each other: {first}, but {judgment}. Keep one.")
    return by_pair
