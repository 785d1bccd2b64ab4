"""What a fit tells its reader: the verdict on wear-out, and the cautions that go with it."""

from collections.abc import Iterator
from dataclasses import dataclass

from .bounds import Bounds, one_parameter_bounds
from .data import LifeData
from .distribution import Distribution
from .fitting import fit
from .profile import critical_deviance
from .ranking import MAX_BELOW_ZERO
from .result import Fit
from .survival import first_entry

# At 95% the verdict changes near the point where AICc drops the exponential, so the two seldom disagree.
CONFIDENCE = 0.95
CLEAR_CONFIDENCE = 0.999
MIN_FAILURES = 3
NEGLIGIBLE = (0.9, 1.1)  # shapes too near 1 to matter, however surely they differ from it
ROUGHLY_CONSTANT = (0.7, 1.4)

FINDINGS = {
    "wear_out": ("wear out", "replacing them at a set age can pay"),
    "early": ("fail early", "replacing them by age makes things worse; look at part quality and fitting"),
    "random": ("fail at random, whatever their age", "replacing them by age gains little; keep spares"),
}

FEW_FAILURES = 10
MAX_EXTRAPOLATION = 2  # times the oldest age on record
MAX_UNSEEN_SHARE = 0.2  # of the lives, that end before any part entered the records


@dataclass(frozen=True)
class Verdict:
    """The failure pattern that the Weibull shape shows, and how certain it is."""

    pattern: str  # "early", "random", "wear_out" or "unknown"
    certainty: str  # "clear", "likely" or "none"
    shape: Bounds | None
    failures: int
    sentence: str


def verdict(data: LifeData, selected: Fit | None = None) -> Verdict:
    """Say whether the parts fail early, fail at random or wear out, from the bounds of the Weibull shape.

    With the `selected` fit, the sentence also says when that is a mixture, or an exponential that disagrees.
    """
    if selected and selected.has_covariates:
        sentence = (
            "Life was regressed on the covariates. The parameters and lives below are those of an average "
            "part: one at the mean of each covariate."
        )
        return Verdict("unknown", "none", None, selected.failures, sentence)
    weibull = fit(data)
    failures = weibull.failures
    if failures < MIN_FAILURES:
        seen = ("no failures", "only one failure", "only two failures")[failures]
        return _unknown(None, failures, f"With {seen} the records cannot tell whether these parts wear out")
    if selected and selected.ok and selected.method == "mle" and len(selected.distribution.components) > 1:
        sentence = (
            "These parts fail as two populations, so fit each failure mode apart before setting an age."
        )
        return Verdict("unknown", "none", None, failures, sentence)
    if not weibull.ok:
        return _unknown(
            None, failures, "The records give no Weibull shape and cannot tell whether these parts wear out"
        )
    shape = one_parameter_bounds(weibull, "shape", data, CONFIDENCE)
    pattern = _pattern(shape)
    evidence = f"Weibull shape {shape.estimate:.2f}, {_bounds_text(shape)}, from {failures:,} failures"
    if pattern == "unknown":
        return _unknown(
            shape, failures, f"The records cannot yet tell whether these parts wear out ({evidence})"
        )
    clear = _within(shape, NEGLIGIBLE) if pattern == "random" else _rejects_constant_hazard(data, weibull)
    finding, advice = FINDINGS[pattern]
    if pattern != "random" and selected and selected.family == "exponential":
        advice += ", though the exponential life in use does not reflect this"
    sentence = f"These parts {'clearly' if clear else 'probably'} {finding} ({evidence}), so {advice}."
    return Verdict(pattern, "clear" if clear else "likely", shape, failures, sentence)


def _unknown(shape: Bounds | None, failures: int, finding: str) -> Verdict:
    sentence = f"{finding}, so they give no ground for replacing them by age."
    return Verdict("unknown", "none", shape, failures, sentence)


def _within(shape: Bounds, limits: tuple[float, float]) -> bool:
    return bool(shape.lower and shape.upper and limits[0] <= shape.lower and shape.upper <= limits[1])


def _pattern(shape: Bounds) -> str:
    if _within(shape, NEGLIGIBLE):
        return "random"
    if shape.lower and shape.lower > 1:
        return "wear_out"
    if shape.upper and shape.upper < 1:
        return "early"
    return "random" if _within(shape, ROUGHLY_CONSTANT) else "unknown"


def _rejects_constant_hazard(data: LifeData, weibull: Fit) -> bool:
    """Whether a likelihood-ratio test clearly prefers the Weibull to the exponential."""
    constant = fit(data, "exponential").loglik
    if constant is None or weibull.loglik is None:
        return False
    return 2 * (weibull.loglik - constant) > critical_deviance(CLEAR_CONFIDENCE, weibull.failures)


def _bounds_text(shape: Bounds) -> str:
    upper = "any size" if shape.upper is None else f"{shape.upper:.2f}"
    return f"{shape.confidence:.0%} bounds {shape.lower or 0:.2f} to {upper}"


@dataclass(frozen=True)
class Caution:
    """A reason to doubt a fit."""

    code: str
    message: str


def cautions(fit: Fit, data: LifeData, age: float | None = None) -> tuple[Caution, ...]:
    """List the reasons to doubt a fit.

    `age` is the greatest age that a plan relies on. It defaults to the fit's median life.
    """
    found = list(_record_cautions(data))
    if fit.method in ("handbook", "weibayes") and fit.ok:
        found.append(Caution("assumed", fit.message))
    if fit.ok:
        found += _life_cautions(fit.distribution, data, age)
    return tuple(found)


def _record_cautions(data: LifeData) -> Iterator[Caution]:
    counted = data.count > 0
    if data.failures and not (counted & ~data.failed & (data.time > data.entry)).any():
        yield Caution(
            "failures_only",
            "The records hold failures only. If other parts are still running, or were removed in working "
            "order, add them: without them the fit understates life.",
        )
    if data.doubt is not None:
        yield Caution(
            "estimated_ages",
            "Some ages are estimates, because the records do not say when those parts were fitted, or which "
            "of several was replaced. The bounds allow for that.",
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


def _life_cautions(life: Distribution, data: LifeData, age: float | None) -> Iterator[Caution]:
    relied_on = float(life.quantile(0.5)) if age is None else age
    if relied_on > MAX_EXTRAPOLATION * data.oldest > 0:
        yield Caution(
            "far_extrapolation",
            f"The {'median life' if age is None else 'planned age'} is more than {MAX_EXTRAPOLATION} times "
            "the oldest age on record. That far out the figures come from the choice of family, not from the "
            "records.",
        )
    if life.cdf(0) > MAX_BELOW_ZERO:
        yield Caution(
            "below_zero", f"This life puts {life.cdf(0):.1%} of the failures below age 0. Use another family."
        )
    start = first_entry(data)
    if start > 0 and life.cdf(start) > MAX_UNSEEN_SHARE:
        yield Caution(
            "early_life_unseen",
            f"No part was watched from new, and the fit puts {life.cdf(start):.0%} of the failures before "
            "the youngest age on record. Figures for new parts are an extrapolation.",
        )
