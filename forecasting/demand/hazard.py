"""Hazards as tables, so that any life family and any workshop habit is equally quick to evaluate."""

from dataclasses import dataclass

import numpy as np

from reliability.stats import Distribution

_CERTAIN = 50.0  # a rise in cumulative hazard that nothing survives
_LEVELS = -np.expm1(-np.geomspace(1e-6, 20, 300))


@dataclass(frozen=True, eq=False)
class Hazard:
    """Cumulative hazard [group, knot], linear between `ages` and beyond the last of them."""

    ages: np.ndarray
    cumulative: np.ndarray

    @classmethod
    def of_rates(cls, ages: np.ndarray, rates: np.ndarray) -> "Hazard":
        rises = np.atleast_2d(rates) * np.diff(ages)
        return cls(ages, np.hstack([np.zeros((len(rises), 1)), np.cumsum(rises, axis=1)]))

    @classmethod
    def constant(cls, rate: float) -> "Hazard":
        return cls.of_rates(np.array([0.0, 1.0]), np.array([rate]))

    @classmethod
    def of_life(cls, life: Distribution) -> "Hazard":
        with np.errstate(all="ignore"):  # a far tail may overflow; it is capped below
            quantiles = life.quantile(_LEVELS)
            quantiles = quantiles[np.isfinite(quantiles) & (quantiles > 0)]
            middle = float(quantiles[int(0.8 * len(quantiles))])
            ages = np.unique(np.concatenate([[0.0], quantiles, middle * np.geomspace(1e-5, 1e4, 700)]))
            rises = np.nan_to_num(np.diff(life.cumulative_hazard(ages)), nan=_CERTAIN, posinf=_CERTAIN)
        return cls(ages, np.concatenate([[0.0], np.cumsum(np.clip(rises, 0, 1e3 * _CERTAIN))])[None])

    def at(self, age: np.ndarray, group: np.ndarray | int = 0) -> np.ndarray:
        last = self.ages[-1]
        if len(self.cumulative) == 1:
            group = 0
            value = np.interp(age, self.ages, self.cumulative[0])
        else:
            axis = self.ages + 2 * last * np.arange(len(self.cumulative))[:, None]
            value = np.interp(np.minimum(age, last) + 2 * last * group, axis.ravel(), self.cumulative.ravel())
        if np.max(age, initial=0.0) > last:
            slope = (self.cumulative[:, -1] - self.cumulative[:, -2]) / (last - self.ages[-2])
            value += slope[group] * np.maximum(age - last, 0.0)
        return value
