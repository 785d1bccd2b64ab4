"""Made-up catalogues of different character, and the reader of the real one."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from python_calamine import CalamineWorkbook


@dataclass(frozen=True)
class Store:
    """Requests are Poisson at a rate that differs by part and may move. Sizes are lognormal."""

    months: int
    origins: tuple[int, ...]
    requests: float = 0.3  # a month, for the median part
    variety: float = 1.0  # standard deviation of the log rate among parts
    size: float = 2.0  # of the median request
    lumpiness: float = 0.5  # standard deviation of a part's log sizes
    walk: float = 0.0  # monthly standard deviation of the log rate
    trend: float = 0.0  # monthly change of the log rate, on average
    trend_variety: float = 0.0
    shocks: float = 0.0  # standard deviation of the log rate from month to month
    common_walk: float = 0.0  # the same walk for all parts
    new: float = 0.0  # share of parts that are introduced at some time
    obsolete: float = 0.0  # share of parts that stop at some time
    outliers: float = 0.0  # share of months that are twenty times too large
    parts: int = 3000

    def quantities(self, seed: int) -> np.ndarray:
        random = np.random.default_rng(seed)
        shape, column, month = (self.parts, self.months), (self.parts, 1), np.arange(self.months)
        log_rate = (
            random.normal(np.log(self.requests), self.variety, column)
            + random.normal(0, self.walk, shape).cumsum(axis=1)
            + random.normal(0, self.common_walk, self.months).cumsum()
            + random.normal(self.trend, self.trend_variety, column) * month
            + random.normal(0, self.shocks, shape)
        )
        start = np.where(random.random(column) < self.new, random.integers(0, self.months, column), 0)
        stop = np.where(random.random(column) < self.obsolete, random.uniform(start, self.months), np.inf)
        requests = random.poisson(np.exp(log_rate) * (start <= month) * (month <= stop))
        typical = self.size ** random.exponential(1.4, column).clip(max=4)
        sizes = typical * random.lognormal(0, self.lumpiness / np.sqrt(np.maximum(requests, 1)))
        sizes *= np.where(random.random(shape) < self.outliers, 20, 1)
        return np.maximum(np.round(requests * sizes), requests)


STORES = {
    "steady": Store(60, (36, 42, 48)),
    "rare": Store(84, (48, 60, 72), requests=0.06, variety=0.5, size=3),
    "decaying": Store(
        51,
        (27, 33, 39, 45),
        requests=0.5,
        variety=0.7,
        size=1.1,
        lumpiness=0.3,
        walk=0.1,
        trend=-0.02,
        trend_variety=0.02,
        new=0.2,
        obsolete=0.4,
    ),
    "drifting": Store(60, (36, 42, 48), requests=0.6, walk=0.15, common_walk=0.02),
    "smooth": Store(
        24, (12, 15, 18), requests=3, variety=0.9, size=1.3, walk=0.04, shocks=0.3, common_walk=0.02
    ),
    "fast": Store(48, (30, 36, 42), requests=60, walk=0.03, trend_variety=0.005, shocks=0.05),
    "lumpy": Store(
        56, (32, 38, 44, 50), requests=0.1, size=4, lumpiness=1.2, walk=0.08, shocks=0.7, outliers=0.01
    ),
    "very lumpy": Store(56, (32, 38, 44, 50), requests=0.04, size=6, lumpiness=1.6, walk=0.1, shocks=1.0),
    "new parts": Store(48, (24, 33, 42), requests=0.6, walk=0.05, new=0.7),
    "growing": Store(48, (24, 33, 42), requests=0.5, trend=0.015, trend_variety=0.015),
    "short": Store(14, (4, 6, 8), requests=0.6, walk=0.05),
    "small": Store(48, (18, 24, 30, 36, 42), requests=0.6, walk=0.06, parts=60),
}


def raf_quantities(path: Path) -> np.ndarray:
    """The 84 months of the Royal Air Force's 5,000 parts. Four columns describe each part."""
    return np.array([row[4:] for row in _raf_rows(path)], dtype=float)


def raf_terms(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Those parts' lead times in months, and their prices."""
    lead_months, price = np.array([row[2:4] for row in _raf_rows(path)], dtype=float).T
    return lead_months.astype(int), price


def _raf_rows(path: Path) -> list[list]:
    return CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()[1:]
