"""What a reader should know before trusting a fit."""

from collections.abc import Iterator
from dataclasses import dataclass

from .data import LifeData
from .distribution import Distribution
from .ranking import MOST_BELOW_ZERO
from .result import Fit
from .survival import first_entry

FEW_FAILURES = 10
FAR = 2  # times the oldest age on record
MUCH_UNSEEN = 0.2  # the share of lives that end before any part entered the records


@dataclass(frozen=True)
class Caution:
    code: str
    message: str


def cautions(fit: Fit, data: LifeData, age: float | None = None) -> tuple[Caution, ...]:
    """`age` is the greatest age that a plan relies on; without it, the fit's median life."""
    found = list(_of_records(data))
    if fit.method in ("handbook", "weibayes") and fit.ok:
        found.append(Caution("assumed", fit.message))
    if fit.ok:
        found += _of_life(fit.distribution, data, age)
    return tuple(found)


def _of_records(data: LifeData) -> Iterator[Caution]:
    counted = data.count > 0
    if data.failures and not (counted & ~data.failed & (data.time > data.entry)).any():
        yield Caution(
            "failures_only",
            "The records hold failures only. If other parts are still running, or were removed in working "
            "order, add them: without them the fit understates life.",
        )
    if 0 < data.failures < FEW_FAILURES:
        yield Caution(
            "few_failures",
            f"With fewer than {FEW_FAILURES} failures ({data.failures} here), one more can change the fit "
            "a good deal. Read the bounds, not just the estimate.",
        )
    if (counted & data.failed & (data.time == 0) & ~(data.upper > 0)).any():
        yield Caution(
            "failure_at_zero",
            "A part failed at age 0, which rules out every family but the exponential and the normal. "
            "Check that record.",
        )


def _of_life(life: Distribution, data: LifeData, age: float | None) -> Iterator[Caution]:
    relied_on = float(life.quantile(0.5)) if age is None else age
    if relied_on > FAR * data.oldest > 0:
        yield Caution(
            "far_extrapolation",
            f"The {'median life' if age is None else 'planned age'} is more than {FAR} times the oldest age "
            "on record. That far out the figures come from the choice of family, not from the records.",
        )
    if life.cdf(0) > MOST_BELOW_ZERO:
        yield Caution(
            "below_zero", f"This life puts {life.cdf(0):.1%} of the failures below age 0. Use another family."
        )
    start = first_entry(data)
    if start > 0 and life.cdf(start) > MUCH_UNSEEN:
        yield Caution(
            "early_life_unseen",
            f"No part was watched from new, and the fit puts {life.cdf(start):.0%} of the failures before "
            "the youngest age on record. Figures for new parts are an extrapolation.",
        )
