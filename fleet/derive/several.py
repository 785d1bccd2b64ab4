"""Notice that what is recorded as one part on each vehicle is several, and infer how many.

Several parts that wear out leave a long wait for a new vehicle's first removal, and then gaps that look
random but even out: a short one tends to be followed by a long one, and vehicles that have run equally far
have had nearly the same number of removals.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext as _

from fleet.derive.context import Context
from fleet.derive.hidden import as_slots, sample_of
from fleet.derive.lives import ComponentLayout, PartLives
from fleet.findings import Finding, FindingKind
from reliability.stats.hidden import FAILED, PLANNED, STAYED, Slots, log_evidence

# Derives the component's lives for a layout.
Derive = Callable[[ComponentLayout], PartLives]

NUMBERS = (2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24)
MIN_REMOVALS, MAX_REMOVALS = 20, 900
# The screen: gaps must vary this much, in relation to their mean, and hint at several by so many errors.
MIN_SCATTER, MIN_HINT = 0.45, 2.0
MIN_STRETCHES = 10  # of unbroken records, to compare their counts
# In mean gaps on the meter: a vehicle is nearly new below the first, and in mid-life above the second.
NEARLY_NEW, MID_LIFE = 1, 3
# In log-likelihood: the lead that several must have over one, and the margin within which numbers tie.
MIN_LEAD, NEAR_TIE, ODD_PENALTY = 4.0, 2.5, 1.0
MAX_SPREAD = 1.35  # of the numbers that tie, if the best is to be trusted
MIN_SHAPE = 1.3  # without wear the number changes no advice, and cannot be told
MIN_JOINT_VISITS, MIN_JOINT_SHARE = 3, 0.05
SET_SHARE = 0.75  # parts whose usual visit takes more of the most are replaced as a set, which is one life


class Inferred(NamedTuple):
    number: int
    clear: bool
    evidence: str


def count_fitted(derive: Derive, context: Context) -> tuple[PartLives, list[Finding]]:
    """The lives with the number fitted that was given, or confirmed, or that the records show."""
    layout = context.layout
    lives = derive(layout)
    if layout.per_vehicle or len(layout.positions) != 1:
        return lives, []

    def with_number(number: int, one_at_a_time: bool = False) -> PartLives:
        return derive(layout._replace(per_vehicle={None: number}, one_at_a_time=one_at_a_time))

    answer = context.answers.get(FindingKind.SEVERAL_FITTED)
    confirmed = answer.facts.get("per_vehicle") if answer and answer.agrees else None
    lapsed = confirmed is not None and _often_more_than(confirmed, context)
    if confirmed and not lapsed:
        inferred = Inferred(confirmed, True, _("Someone has confirmed the number."))
    elif found := _infer(lives, with_number, context):
        inferred = found
    else:
        return lives, []
    overruled = context.answers.overrule(FindingKind.SEVERAL_FITTED)
    finding = replace(_finding(context.name, inferred, overruled), reopened=lapsed)
    return lives if overruled else with_number(inferred.number), [finding]


def _often_more_than(number: int, context: Context) -> bool:
    """Whether too many visits replaced more than this number for them to be slips of entry."""
    quantity = context.table.replacements(context.layout.id).quantity
    return bool(np.sum(quantity > number) >= max(MIN_JOINT_VISITS, MIN_JOINT_SHARE * len(quantity)))


def _infer(
    lives: PartLives, with_number: Callable[[int, bool], PartLives], context: Context
) -> Inferred | None:
    quantity = context.table.replacements(context.layout.id).quantity
    joint, most = int(np.sum(quantity > 1)), int(quantity.max(initial=1))
    several_at_once = _often_more_than(1, context)
    if several_at_once and quantity.mean() > SET_SHARE * most:
        return None
    if not several_at_once and not (len(quantity) >= MIN_REMOVALS and _hints_at_several(lives)):
        return None
    single = _sample(lives, context)
    if np.sum((single.spans.cause != STAYED) & (single.spans.end > single.spans.entry)) < MIN_JOINT_VISITS:
        return None
    fewest = most if several_at_once else 1
    scores, wears = _scores(lambda number: _sample(with_number(number, True), context), fewest)
    best = max(scores, key=scores.__getitem__)
    lead = scores[best] - _single_score(single)
    tied = [number for number, score in scores.items() if score > scores[best] - NEAR_TIE]
    shown = lead > MIN_LEAD and wears[best]
    # Repeated rows may be mere duplicates, if the visits clearly keep the rhythm of one part.
    if not shown and not (several_at_once and log_evidence(single)[0] < scores[best] + 2 * MIN_LEAD):
        return None
    clear = shown and max(tied) <= MAX_SPREAD * min(tied) and max(tied) < max(scores)
    evidence = []
    if several_at_once:
        text = _("At {joint:,} of {visits:,} visits, more than one was replaced, and once as many as {most}.")
        evidence.append(text.format(joint=joint, visits=len(quantity), most=most))
    if shown:
        evidence.append(
            _("The gaps between replacements are far more like those of several parts that wear than of one.")
        )
    return Inferred(best if shown else min(tied), clear, " ".join(evidence))


def _hints_at_several(lives: PartLives) -> bool:
    """A quick test of the signs, for lives that vary too much to be those of one wearing part."""
    age, removed = lives.time, lives.event > 0
    gaps = removed & ~lives.first & (age > 0)
    if gaps.sum() < MIN_REMOVALS // 2 or age[gaps].std() < MIN_SCATTER * age[gaps].mean():
        return False
    rank = np.zeros(len(lives))
    rank[gaps] = np.argsort(np.argsort(age[gaps])) / (gaps.sum() - 1) - 0.5
    pairs = np.sum(gaps[1:] & gaps[:-1])
    evening_out = -12 * rank[1:] @ rank[:-1] / np.sqrt(max(pairs, 1))
    # The original parts' removals, against their share of the usage.
    usage = np.nan_to_num(lives.end_usage - lives.entry_usage)
    gaps_run = lives.entry_usage * removed.sum() / usage.sum()
    # A job export does not say which parts are original, but a low meter suggests it.
    original = lives.first | (np.isnan(age) & (gaps_run < NEARLY_NEW))
    share = usage[original].sum() / usage.sum()
    spread = np.sqrt(removed.sum() * share * (1 - share))
    long_wait = (share * removed.sum() - np.sum(removed & original)) / max(spread, 1.0)
    even_counts = _evenness_of_counts(lives, usage, gaps_run, age[gaps].std() / age[gaps].mean())
    return bool(max(evening_out, (evening_out + long_wait) / np.sqrt(2), even_counts) > MIN_HINT)


def _evenness_of_counts(lives: PartLives, usage: np.ndarray, gaps_run: np.ndarray, scatter: float) -> float:
    """By how many standard errors the counts of removals vary less than one part's would, with such gaps.

    It reads the stretches of records that begin in mid-life, after a late start or a gap. Those show no wait
    for the first removal, and have few gaps in a row.
    """
    closes = lives.event == 0
    stretch = np.cumsum(closes) - closes
    in_mid_life = (~lives.first & (gaps_run > MID_LIFE))[np.roll(closes, 1)]
    counts, run = (np.bincount(stretch, each)[in_mid_life] for each in (~closes, usage))
    expected = run * counts.sum() / (run.sum() or 1)
    long_enough = expected >= 1
    if long_enough.sum() < MIN_STRETCHES:
        return 0.0
    # The variance of a settled renewal process's count, for gamma gaps. Random failures are the limit.
    variance = min(scatter, 1) ** 2 * expected + max(1 - scatter**4, 0) / 6
    ratio = np.mean((counts - expected)[long_enough] ** 2 / variance[long_enough])
    # The cube root of a mean of squares is nearly normal.
    error = np.sqrt(2 / (9 * long_enough.sum()))
    return float((1 - error**2 - np.cbrt(ratio)) / error)


def _sample(lives: PartLives, context: Context) -> Slots:
    """The lives of some vehicles. A model without a replacement may lack the part."""
    model = context.table.model[context.table.places_of(lives.vehicle)]
    lives = lives[np.isin(model, model[lives.event > 0])]
    rows, slots = as_slots(lives, context)
    return slots.take(sample_of(lives.vehicle[rows], slots, MAX_REMOVALS))


def _scores(slots_of: Callable[[int], Slots], fewest: int) -> tuple[dict[int, float], dict[int, bool]]:
    """The log-likelihood of each number until it falls or levels off, and whether its parts wear out."""
    scores, wears = {}, {}
    for number in sorted({max(number, fewest) for number in NUMBERS}):
        loglik, removal = log_evidence(slots_of(number))
        scores[number] = loglik - ODD_PENALTY * (number % 2)
        wears[number] = any(wear.shape > MIN_SHAPE for wear in removal.wear.values())
        # Once three numbers tie, a higher one will not stand out. Without wear, all are equally likely.
        level = len(scores) > 2 and np.ptp([*scores.values()][-3:]) < NEAR_TIE * (1 if wears[number] else 2)
        if level or loglik < max(scores.values()) - 2 * NEAR_TIE:
            break
    return scores, wears


def _single_score(slots: Slots) -> float:
    """The log-likelihood of one part on each vehicle, whose replacements may differ from the original."""
    original = slots.spans.start == 0
    groups = [slots.take(rows) for rows in (original, ~original)]
    if not all(np.isin(group.spans.cause, (FAILED, PLANNED)).any() for group in groups):
        return log_evidence(slots)[0]
    return sum(log_evidence(group)[0] for group in groups)


def _finding(name: str, inferred: Inferred, overruled: bool) -> Finding:
    if inferred.clear:
        message = _(
            "{name}: each vehicle seems to carry {number}, and the records do not say which was replaced."
        )
        effect = _("The life, the interval and the forecast take each vehicle to carry {number}.")
    else:
        message = _(
            "{name}: each vehicle seems to carry several, perhaps {number}. No interval can be advised until "
            "the number is known."
        )
        effect = _("The forecast takes each vehicle to carry {number}. The life depends on the true number.")
    effect += " " + _("If it is another number, enter it on the component's page, under “Numbers fitted”.")
    facts = {"name": name, "number": inferred.number}
    return Finding(
        FindingKind.SEVERAL_FITTED,
        message.format(**facts),
        inferred.evidence,
        effect.format(**facts),
        withholds_advice=not inferred.clear and not overruled,
        facts={"per_vehicle": inferred.number},
        confirm=_("Each vehicle has {number}").format(**facts),
        overrule=_("Each vehicle has one"),
    )
