"""The demand that each of many stores must meet in a time that may be one of a few."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forecasting.demand import CatalogueForecast
from forecasting.demand.mixtures import Mixture
from forecasting.demand.sums import Sums
from forecasting.parts.renewals import Renewals


class Cover(NamedTuple):
    """The distribution of each store's demand, and the mean of what is forecast from past use."""

    demand: Mixture
    from_history: np.ndarray


def padded(rows: Sequence[Sequence[float]]) -> np.ndarray:
    """The rows as an array [store, case], filled up with 0."""
    width = max(map(len, rows), default=1)
    return np.array([[*row, *[0] * (width - len(row))] for row in rows]).reshape(-1, width)


def cover_of(
    forecast: CatalogueForecast,
    owners: np.ndarray,
    renewals: dict[int, Renewals],
    days: np.ndarray,
    chances: np.ndarray,
) -> Cover:
    """The demand within `days` [store, case]. `owners` gives each series' store, or one beyond the last."""
    cases, from_history = [], np.zeros(len(days))
    for case_days, case_chances in zip(days.T, chances.T, strict=True):
        history = forecast.within(np.append(case_days, 0)[owners]).summed(owners, len(days) + 1)[:-1]
        added = {store: own.chances_within(int(case_days[store])) for store, own in renewals.items()}
        cases.append(Sums(history, added))
        from_history += case_chances * history.mean
    return Cover(Mixture(cases, chances), from_history)
