"""The summary of a chosen life and its checks against the records, for storing and for the API."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
from scipy import special

from reliability.analysis.choice import Choice
from reliability.analysis.labels import FITTING_LABELS, SOURCE_LABELS
from reliability.stats import (
    Bounds,
    Fit,
    GoodnessOfFit,
    LifeData,
    cautions,
    goodness_of_fit,
    parameter_bounds,
    quantile_bounds,
    verdict,
)

SIGNIFICANCE = 0.005  # for too many failures, and again for too few

MIN_RESAMPLES, MAX_RESAMPLES = 39, 199
RESAMPLED_LIVES = 2_000_000
FLEXIBLE_COST = 20  # a fit of three or more parameters takes about this many times as long as a plain one


def summarise(choice: Choice, data: LifeData) -> dict[str, Any]:
    """The verdict, warnings, parameters and lives with their bounds, as plain values."""
    life = choice.selected
    finding = verdict(data, life)
    noted = [each.message for each in cautions(life or choice.fits[0], data) if each.code != "assumed"]
    return {
        "sentence": life.message if life and life.method not in FITTING_LABELS else finding.sentence,
        "pattern": finding.pattern,
        "certainty": finding.certainty,
        "family": life and life.family,
        "method": life and life.method,
        "reason": choice.reason,
        "warnings": [*choice.warnings, *noted, *contradictions(life, data)],
        "lives": data.lives,
        "failures": data.failures,
        **_figures(life, data),
    }


def contradictions(life: Fit | None, data: LifeData) -> list[str]:
    """Warn if the number of failures on record is very unlikely under an entered life (a Poisson test)."""
    if life is None or life.method not in SOURCE_LABELS:
        return []
    hazard, seen = life.distribution.cumulative_hazard, data.failures
    expected = float(np.sum(np.minimum(hazard(data.time), 1e9) - np.minimum(hazard(data.entry), 1e9)))
    too_many = seen and special.pdtrc(seen - 1, expected) < SIGNIFICANCE
    if not too_many and special.pdtr(seen, expected) >= SIGNIFICANCE:
        return []
    return [
        f"The records contradict the entered life: it implies {expected:,.1f} failures by now, against "
        f"{seen:,} on record. Check its figures and its unit."
    ]


def _figures(life: Fit | None, data: LifeData) -> dict[str, Any]:
    if life is None:
        return {"parameters": {}, "b10": None, "median": None, "mean": None}
    # Likelihood-ratio bounds come from the records, so they belong only to a life fitted to them.
    own = data if life.method == "mle" else None
    return {
        "parameters": {name: _plain(bounds) for name, bounds in parameter_bounds(life, own).items()},
        "b10": _plain(quantile_bounds(life, 0.1, own)),
        "median": _plain(quantile_bounds(life, 0.5, own)),
        "mean": finite(life.distribution.mean()),
    }


def _plain(bounds: Bounds) -> dict[str, Any]:
    return asdict(bounds) | {name: finite(getattr(bounds, name)) for name in ("estimate", "lower", "upper")}


def finite(value: float | None) -> float | None:
    """The value, or None where JSON could not hold it."""
    return float(value) if value is not None and math.isfinite(value) else None


def check_goodness(life: Fit | None, data: LifeData) -> GoodnessOfFit:
    """Run the bootstrap test. Large tables get fewer resamples, since a user is waiting."""
    if life is None:
        return GoodnessOfFit("no_fit", "There is no fit to test.")
    work = max(data.lives, 1) * (FLEXIBLE_COST if len(life.params) > 2 else 1)
    resamples = min(max(RESAMPLED_LIVES // work, MIN_RESAMPLES), MAX_RESAMPLES)
    return goodness_of_fit(life, data, resamples)
