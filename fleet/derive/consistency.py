"""Which of a meter's values can all be true together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# How many doubtful values in a row the search can step over.
LONGEST_GAP = 400
# One trusted point outweighs any number of others.
TRUSTED_WEIGHT = 1e7


class Point(NamedTuple):
    day: int
    usage: float
    trusted: bool = False
    record: int | None = None


def consistent_points(points: Sequence[Point], daily_limit: float) -> tuple[list[Point], list[Point]]:
    """Split the points into the largest set that a meter could have shown, and the rest.

    Between sets of one size the steadier usage wins, so of two clashing values the odd one is doubted.
    A trusted point may follow at any speed, but no meter runs backwards.
    """
    ordered = sorted(points, key=lambda point: point[:3])
    if len(ordered) < 2:
        return ordered, []
    days, usage, trusted = (np.array(column) for column in list(zip(*ordered, strict=True))[:3])
    if _can_follow(np.diff(days), np.diff(usage), trusted[1:], daily_limit).all():
        return ordered, []
    kept = _best_chain(days, usage, trusted, daily_limit)
    return (
        [point for index, point in enumerate(ordered) if index in kept],
        [point for index, point in enumerate(ordered) if index not in kept],
    )


def _can_follow(elapsed: np.ndarray, used: np.ndarray, trusted: np.ndarray, daily_limit: float) -> np.ndarray:
    # Dates hide the hour, so two values a day apart may be nearly two days' work apart.
    return (used >= -1e-6) & ((used <= daily_limit * (elapsed + 1)) | trusted)


def _best_chain(days: np.ndarray, usage: np.ndarray, trusted: np.ndarray, daily_limit: float) -> set[int]:
    usual_rate = np.clip(np.median(np.diff(usage) / np.maximum(np.diff(days), 1)), 0, daily_limit)
    weight = np.where(trusted, TRUSTED_WEIGHT, 1.0)
    score, roughness = weight.copy(), np.zeros(len(days))
    previous = np.full(len(days), -1)
    for index in range(1, len(days)):
        earlier = np.arange(max(0, index - LONGEST_GAP), index)
        elapsed, used = days[index] - days[earlier], usage[index] - usage[earlier]
        possible = _can_follow(elapsed, used, trusted[index], daily_limit)
        if possible.any():
            rough = roughness[earlier] + (used - usual_rate * elapsed) ** 2 / (elapsed + 1)
            best = np.lexsort((rough, -score[earlier], ~possible))[0]
            previous[index], roughness[index] = earlier[best], rough[best]
            score[index] += score[earlier[best]]
    chain, index = set(), int(np.lexsort((usage, roughness, -score))[0])
    while index >= 0:
        chain.add(index)
        index = int(previous[index])
    return chain
