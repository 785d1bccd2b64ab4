"""The table of ranks and empirical indicators, or Kaplan–Meier's where the records cannot be ranked."""

from dataclasses import asdict, replace
from typing import Any

from reliability.analysis.choice import FitOptions
from reliability.analysis.summary import finite
from reliability.stats import (
    Fit,
    InputError,
    LifeData,
    empirical_indicators,
    failure_summary,
    kaplan_meier,
    kolmogorov_smirnov,
    rank_table,
)

RANK_COLUMNS = ("time", "rank", "at_risk", "probability", "reliability", "density", "hazard")


def rank_report(life: Fit | None, data: LifeData, options: FitOptions, most: int) -> dict[str, Any] | None:
    """With the first `most` rows."""
    if not data.failures:
        return None
    try:
        ranks = rank_table(data, options.ties, options.positions)
    except InputError as reason:
        return _product_limit(data, most) | {"refusal": str(reason)}
    # One row more, since an indicator needs the gap to the next failure.
    columns = {name: getattr(ranks, name)[: most + 1] for name in ("time", "rank", "probability", "count")}
    rows = empirical_indicators(replace(ranks, **columns))[:most]
    return {
        "positions": ranks.positions,
        "refusal": "",
        "total": ranks.time.size,
        "rows": [_row(**asdict(row)) for row in rows],
        "failure_ages": {name: finite(age) for name, age in asdict(failure_summary(ranks)).items()},
        "kolmogorov_smirnov": asdict(kolmogorov_smirnov(life.distribution, ranks)) if life else None,
    }


def _product_limit(data: LifeData, most: int) -> dict[str, Any]:
    curve = kaplan_meier(data)
    steps = zip(curve.time[:most], curve.at_risk[:most], curve.reliability[:most], strict=True)
    return {
        "positions": curve.method,
        "total": curve.time.size,
        "rows": [
            _row(time=time, at_risk=at_risk, probability=1 - working, reliability=working)
            for time, at_risk, working in steps
        ],
        "failure_ages": None,
        "kolmogorov_smirnov": None,
    }


def _row(**values: float | None) -> dict[str, float | None]:
    return {name: finite(values.get(name)) for name in RANK_COLUMNS}
