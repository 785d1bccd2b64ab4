"""Fit every family and choose one that is safe to plan on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from .data import LifeData
from .errors import InputError, require_choice
from .families import CLASSES, FAMILIES
from .fitting import fit
from .result import Fit

MAX_BELOW_ZERO = 0.005

# Margins, in units of a near-tie: 2 points of AICc, or one standard deviation of the distance D.
KEEP_WITHIN = 2
LEAD_TO_STAY = 2  # takes the place of `required_lead` for the family that was chosen before


@dataclass(frozen=True)
class Ranking:
    """The fits of several families, and the choice among them."""

    fits: tuple[Fit, ...]  # best score first, then those without a fit
    selected: Fit | None
    criterion: str  # the field of Fit that is compared: "aicc" or "ks_distance"
    near_ties: tuple[str, ...]  # other families that the records cannot tell from the selected one
    set_aside: dict[str, str]  # families that were fitted but may not be chosen, and why
    reason: str


def fit_all(
    data: LifeData,
    method: str = "mle",
    previous: str | None = None,
    *,
    families: Sequence[str] = FAMILIES,
    ties: str = "failures_first",
    positions: str = "auto",
    bias_correction: bool = False,
) -> Ranking:
    """Fit each of the `families`, rank them and choose one. A single name pins that family.

    `previous` is the family chosen last time, which stays until another is clearly better.
    """
    if previous is not None:
        require_choice("family", previous, FAMILIES)
    if not families:
        raise InputError("Name at least one family to fit.")
    fits = [fit(data, family, method, ties=ties, positions=positions) for family in dict.fromkeys(families)]
    ranking = rank_fits(fits, previous)
    if not (bias_correction and ranking.selected):
        return ranking
    # After the choice, which has to compare maxima.
    corrected = {one.family: _corrected(data, one) for one in ranking.fits}
    return replace(ranking, fits=tuple(corrected.values()), selected=corrected[ranking.selected.family])


def rank_fits(unranked: Sequence[Fit], previous: str | None = None) -> Ranking:
    """Rank fits of different families to the same lives by the same method, and choose one."""
    method = unranked[0].method
    criterion = "aicc" if method == "mle" else "ks_distance"
    scores = _scores([one for one in unranked if one.ok], criterion)
    fits = sorted(unranked, key=lambda one: (not one.ok, scores.get(one.family, 0), _preference(one)))
    if not scores:
        return Ranking(tuple(fits), None, criterion, (), {}, f"No family could be fitted. {fits[0].message}")
    set_aside = _set_aside(fits, scores, previous)
    chosen, reason = _choose(scores, set_aside, previous, "AICc" if method == "mle" else "distance D")
    set_aside.pop(chosen, None)
    near_ties = tuple(name for name in scores if name != chosen and abs(scores[name] - scores[chosen]) <= 1)
    selected = next(one for one in fits if one.family == chosen)
    return Ranking(tuple(fits), selected, criterion, near_ties, set_aside, reason)


def _preference(one: Fit) -> int:
    return CLASSES[one.family].preference


def _corrected(data: LifeData, plain: Fit) -> Fit:
    """The fit corrected for bias, if it is a Weibull by maximum likelihood that allows it."""
    if (plain.family, plain.method) != ("weibull", "mle"):
        return plain
    corrected = fit(data, bias_correction=True)
    return corrected if corrected.ok else plain


def _scores(fits: list[Fit], criterion: str) -> dict[str, float]:
    """Each family's score, in order of preference. Lower is better, and within 1 is a near-tie."""
    scores = {}
    for one in sorted(fits, key=_preference):
        # Kolmogorov's D has a standard deviation of 0.26 / √n, over the part of the life that was seen.
        near_tie = 2 if criterion == "aicc" else 0.26 * math.sqrt(one.failures) / one.lives
        value = getattr(one, criterion)
        scores[one.family] = math.inf if value is None else value / near_tie
    return scores


def _set_aside(fits: list[Fit], scores: dict[str, float], previous: str | None) -> dict[str, str]:
    """The families that are not safe to choose, each with the reason."""
    best_simple = min((scores[name] for name in scores if not CLASSES[name].required_lead), default=math.inf)
    reasons = {}
    for one in (one for one in fits if one.ok):
        name, family, chosen_before = one.family, CLASSES[one.family], one.family == previous
        lead = LEAD_TO_STAY if chosen_before else family.required_lead
        below_zero = float(one.distribution.cdf(0))
        if one.failures < family.min_failures:
            reasons[name] = f"It needs at least {family.min_failures} failures to be trusted."
        elif below_zero > MAX_BELOW_ZERO * (2 if chosen_before else 1):
            reasons[name] = f"It puts {below_zero:.1%} of the lives below age 0."
        elif family.required_lead and scores[name] > best_simple - lead:
            reasons[name] = "It does not fit clearly enough better to justify its extra parameters."
    return reasons


def _choose(
    scores: dict[str, float], set_aside: dict[str, str], previous: str | None, measure: str
) -> tuple[str, str]:
    """The chosen family, and the reason for it."""
    eligible = {name: score for name, score in scores.items() if name not in set_aside}
    if len(scores) == 1 or not eligible:
        name = next(iter(scores))
        why = "the only family fitted" if len(scores) == 1 else "the simplest family that could be fitted"
        return name, f"The {name} is {why}. {set_aside.get(name, '')}".strip()
    best = min(eligible, key=eligible.__getitem__)
    simplest = next(name for name in eligible if eligible[name] <= eligible[best] + 1)
    if previous in eligible and previous != simplest and eligible[previous] <= eligible[best] + KEEP_WITHIN:
        return previous, f"The {previous} was chosen before, and no other family is clearly better."
    if eligible[best] == math.inf:
        return simplest, f"There are too few lives to compare families, and the {simplest} is the simplest."
    if simplest != best:
        return (
            simplest,
            f"The {simplest} is nearly as good as the {best} by {measure}, and is the plainer law.",
        )
    among = " of the families that are safe to plan on" if min(scores.values()) < eligible[best] else ""
    return best, f"The {best} has the lowest {measure}{among}."
