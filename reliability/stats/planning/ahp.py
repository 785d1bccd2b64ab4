"""Weights from pairwise judgments, by the fuzzy analytic hierarchy process (AHP).

The intervals that stand for each judgment are those of Mureșan and Popa, "The reliability of diesel motors
studied through AHP of fuzzy-Weibull type". The weights are the principal eigenvector, as in Saaty's AHP.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from reliability.stats import InputError
from reliability.stats.errors import require_between, require_distinct_names
from reliability.stats.special import Floats

STRENGTHS = {
    1: "as important as",
    3: "moderately more important than",
    5: "strongly more important than",
    7: "very strongly more important than",
    9: "extremely more important than",
}
_MISSING_PAIRS_SHOWN = 6

_CONSISTENCY_LIMIT = 0.1
_SAATY_RANDOM_INDEX = {3: 0.58, 4: 0.90, 5: 1.12, 6: 1.24, 7: 1.32, 8: 1.41, 9: 1.45, 10: 1.49}
_ALPHAS = tuple(step / 10 for step in range(11))


@dataclass(frozen=True)
class Judgment:
    """A pairwise judgment: `item` matters `strength` times as much as `over`, and 1 means equal."""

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
        """The crisp comparison matrix, from each judgment's α-cut. `optimism` weighs the upper end."""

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
    """The judgment of each pair. Raises InputError if two contradict each other."""
    by_pair: dict[frozenset[str], Judgment] = {}
    for judgment in judgments:
        first = by_pair.setdefault(frozenset((judgment.item, judgment.over)), judgment)
        if not agree(first, judgment):
            raise InputError(f"Two judgments contradict each other: {first}, but {judgment}. Keep one.")
    return by_pair


@dataclass(frozen=True)
class AhpResult:
    """The weights, and how consistent the judgments are.

    `worst_judgment` disagrees most with the others, which imply `implied_strength` for it.

    Both are None when the judgments agree exactly. `warning` is empty up to a consistency ratio of 0.1.
    """

    weights: dict[str, float]
    largest_eigenvalue: float
    consistency_ratio: float
    worst_judgment: Judgment | None
    implied_strength: float | None
    warning: str


@dataclass(frozen=True)
class AlphaCurve:
    """Each item's weight at each level α."""

    alphas: tuple[float, ...]
    weights: dict[str, tuple[float, ...]]


@dataclass(frozen=True)
class Hierarchy:
    """Weights of groups, of the items in each, and their products as `global_weights[group][item]`."""

    groups: AhpResult
    local: dict[str, AhpResult]
    global_weights: dict[str, dict[str, float]]


def ahp_weights(
    judgments: Iterable[Judgment], alpha: float, optimism: float, items: Sequence[str] | None = None
) -> AhpResult:
    """Weigh `items`, by default those that the judgments name. α = 1 is ordinary, crisp AHP."""
    _check_settings(alpha, optimism)
    comparison = compare(judgments, items)
    eigenvalue, weights = _principal(comparison.matrix(alpha, optimism))
    crisp = comparison.matrix(1, optimism)
    ratio = _consistency_ratio(crisp)
    worst, implied = _worst_judgment(comparison, crisp) if ratio > 0 else (None, None)
    warning = ""
    if ratio > _CONSISTENCY_LIMIT and implied is not None:
        warning = (
            f"The judgments disagree with each other (consistency ratio {ratio:.3f}, above "
            f"{_CONSISTENCY_LIMIT}). Look again at: {worst}. The others imply a strength of {implied:.2g}."
        )
        if len(comparison.items) == 3:
            warning += " With three items, changing either other judgment can mend it too."
    named = dict(zip(comparison.items, weights.tolist(), strict=True))
    return AhpResult(named, eigenvalue, ratio, worst, implied, warning)


def weights_against_alpha(
    judgments: Iterable[Judgment], optimism: float, items: Sequence[str] | None = None
) -> AlphaCurve:
    """The weights at α = 0, 0.1, … 1, to show how much the fuzziness matters."""
    _check_settings(1, optimism)
    comparison = compare(judgments, items)
    rows = np.array([_principal(comparison.matrix(alpha, optimism))[1] for alpha in _ALPHAS])
    return AlphaCurve(_ALPHAS, dict(zip(comparison.items, map(tuple, rows.T.tolist()), strict=True)))


def hierarchy_weights(
    members: Mapping[str, Sequence[str]],
    group_judgments: Sequence[Judgment],
    local_judgments: Mapping[str, Sequence[Judgment]],
    alpha: float,
    optimism: float,
) -> Hierarchy:
    """Weigh the items that `members` lists for each group. A level with no judgments gets equal weights."""
    _check_settings(alpha, optimism)
    for group in local_judgments:
        if group not in members:
            raise InputError(f"There are judgments for the group '{group}', which has no members.")

    def weigh(place: str, items: Sequence[str], judgments: Sequence[Judgment]) -> AhpResult:
        try:
            all_equal = (Judgment(first, second, 1) for first, second in combinations(items, 2))
            return ahp_weights(judgments or all_equal, alpha, optimism, items)
        except InputError as error:
            raise InputError(f"{place}: {error}") from error

    groups = weigh("Between the groups", list(members), group_judgments)
    local = {
        group: weigh(f"In the group '{group}'", items, local_judgments.get(group, ()))
        for group, items in members.items()
    }
    products = {
        group: {item: groups.weights[group] * weight for item, weight in result.weights.items()}
        for group, result in local.items()
    }
    return Hierarchy(groups, local, products)


def _check_settings(alpha: float, optimism: float) -> None:
    require_between("α", alpha, 0, 1)
    require_between("optimism", optimism, 0, 1)


def _principal(matrix: Floats) -> tuple[float, Floats]:
    """The largest eigenvalue, and its eigenvector scaled to sum to 1."""
    values, vectors = np.linalg.eig(matrix)
    largest = values.real.argmax()
    vector = vectors[:, largest].real
    return float(values[largest].real), vector / vector.sum()


def _consistency_ratio(crisp: Floats) -> float:
    size = len(crisp)
    excess = _principal(crisp)[0] - size
    if excess < 1e-9:  # always so for one or two items
        return 0.0
    # Beyond Saaty's table: Alonso and Lamata's line for the mean eigenvalue of a random matrix.
    random_index = _SAATY_RANDOM_INDEX.get(size, (1.7699 * size - 4.3513) / (size - 1))
    return excess / (size - 1) / random_index


def _worst_judgment(comparison: Comparison, crisp: Floats) -> tuple[Judgment, float]:
    """The judgment that disagrees most with the others, and the strength that they imply for it."""
    logs = np.log(crisp)
    totals = logs.sum(axis=1)
    # The geometric mean, over every third item k, of (i over k) × (k over j).
    implied = (totals[:, None] - totals[None, :] - 2 * logs) / (len(crisp) - 2)
    misfit = np.abs(implied - logs).round(9)

    def disagreement(judgment: Judgment) -> tuple[float, int, list[str]]:
        # Ties go to the weakest judgment, then by name, so the order of entry does not matter.
        return misfit[comparison.cell(judgment)], -judgment.strength, sorted((judgment.item, judgment.over))

    worst = max(comparison.judgments, key=disagreement)
    return worst, float(np.exp(implied[comparison.cell(worst)]))
