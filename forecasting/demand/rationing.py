"""Share out too little money among order lines, by marginal analysis."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple


class Option(NamedTuple):
    """One quantity that a line could be bought in."""

    cost: float
    shortage: float


def ration(lines: Sequence[Sequence[Option]], money: float) -> list[int]:
    """The index of the option to take for each line. A line's options rise in cost from 0.

    Steps along each line's lower convex hull are taken in order of their worth, as long as they fit. What
    is left then goes to the options that the hulls pass over. Earlier lines win ties.
    """
    steps = [
        (-_worth(options[start], options[end]), line, start, end)
        for line, options in enumerate(lines)
        for start, end in pairwise(_hull(options))
    ]
    taken, unaffordable = [0] * len(lines), []
    for _, line, start, end in sorted(steps):
        if taken[line] != start:
            continue
        cost = lines[line][end].cost - lines[line][start].cost
        if cost <= money:
            taken[line], money = end, money - cost
        else:
            unaffordable.append(line)
    for line in unaffordable:
        options, spent = lines[line], lines[line][taken[line]].cost
        best = max(index for index, option in enumerate(options) if option.cost - spent <= max(money, 0))
        taken[line], money = best, money - (options[best].cost - spent)
    return taken


def _worth(start: Option, end: Option) -> float:
    return (start.shortage - end.shortage) / max(end.cost - start.cost, 1e-12)


def _hull(options: Sequence[Option]) -> list[int]:
    """The options on the lower convex hull of shortage against cost."""
    hull: list[int] = []
    for index, option in enumerate(options):
        while len(hull) > 1 and _worth(options[hull[-2]], options[hull[-1]]) < _worth(
            options[hull[-1]], option
        ):
            hull.pop()
        hull.append(index)
    return hull
