"""Spot a model that lacks the part: many replacements were to be expected on it, and none is on record."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext as _

from fleet.derive.context import Context
from fleet.derive.lives import PartLives
from fleet.derive.rows import Ending
from fleet.findings import Finding, FindingKind

MIN_REMOVALS = 8  # on the other models
# Models differ. Even with a life this many times as long, no removal at all must be a chance of 1 in 1,000.
LONGER_LIFE = 2.5
MIN_EXPECTED = 7


class Absence(NamedTuple):
    rows: np.ndarray  # a mask of the lives that never were
    expected: float  # the slots that would have had a replacement, like those of the other models


def drop_unfitted(lives: PartLives, context: Context) -> tuple[PartLives, list[Finding]]:
    """Leave out the slots of a model that lacks the component, or some of its positions."""
    model = context.table.model[context.table.places_of(lives.vehicle)]
    dropped, findings = np.zeros(len(lives), dtype=bool), []
    for pk in np.unique(model).tolist():
        answer = context.answers.get(FindingKind.NOT_FITTED, str(pk))
        own = model == pk
        confirmed = answer.facts["positions"] if answer and answer.agrees else []
        absences = list(_absences(lives, own, pk, confirmed, context))
        if not absences:
            continue
        rows = np.any([each.rows for each in absences], axis=0)
        findings.append(
            _finding(lives, own, Absence(rows, sum(each.expected for each in absences)), pk, context)
        )
        if answer is None or answer.agrees:
            dropped |= rows
    return (lives[~dropped] if dropped.any() else lives), findings


def _absences(
    lives: PartLives, own: np.ndarray, model: int, confirmed: list[int], context: Context
) -> Iterator[Absence]:
    """What the model lacks: all its positions together or, if it uses some, each of the others."""
    used = set(np.unique(lives.position[own & (lives.event > 0)]).tolist())
    # Where someone has named this model for a position, that stands.
    unused = [pk for pk, models in context.layout.positions.items() if not models and pk not in used]
    if not unused or _has_other_work(model, unused, context):
        return
    for positions in [[pk] for pk in unused] if used else [unused]:
        there = np.isin(lives.position, positions)
        others, rows = lives[there & ~own], there & own
        others = others[_on_models_with_work(others, context)]
        enough = np.count_nonzero(others.event) >= MIN_REMOVALS
        unlikely = enough and _hazards(lives[rows], others, LONGER_LIFE).sum() >= MIN_EXPECTED
        if unlikely or set(positions) <= set(confirmed):
            expected = -np.expm1(-_hazards(lives[rows], others, 1)).sum() if enough else 0.0
            yield Absence(rows, float(expected))


def _on_models_with_work(lives: PartLives, context: Context) -> np.ndarray:
    model = context.table.model[context.table.places_of(lives.vehicle)]
    return np.isin(model, model[lives.event > 0])


def _has_other_work(model: int, positions: list[int], context: Context) -> bool:
    """Whether a repair, or work at an unknown position, shows that the model has the part."""
    return any(
        event.position is None or event.position in positions
        for place in np.flatnonzero(context.table.model == model).tolist()
        for event in context.vehicles[place].events.get(context.layout.id, ())
    )


def _hazards(lives: PartLives, others: PartLives, stretch: float) -> np.ndarray:
    """Each life's cumulative hazard of removal, if parts lasted `stretch` times as long as the others do.

    It is Nelson and Aalen's estimate. For unknown ages, and past the oldest removal, it is the mean rate.
    """
    removed = (others.event > 0) & (others.ending != Ending.CAMPAIGN)
    usage = np.nansum(others.end_usage - others.entry_usage)
    rate = removed.sum() / usage if usage > 0 else 0.0
    hazards = np.nan_to_num(rate * (lives.end_usage - lives.entry_usage) / stretch)
    dated = others.time > others.entry
    ages = np.sort(others.time[dated & removed])
    if len(ages) < MIN_REMOVALS:
        return np.where(np.isnan(lives.time), hazards, 0)
    entries, ends = np.sort(others.entry[dated]), np.sort(others.time[dated])
    steps = np.append(0, np.cumsum(1 / (np.searchsorted(entries, ages) - np.searchsorted(ends, ages))))
    span = np.array([lives.entry, lives.time]) / stretch
    at_entry, at_end = steps[np.searchsorted(ages, span)] + rate * np.maximum(span - ages[-1], 0)
    return np.where(np.isnan(lives.time), hazards, np.nan_to_num(at_end - at_entry))


def _finding(lives: PartLives, own: np.ndarray, absence: Absence, model: int, context: Context) -> Finding:
    positions = np.unique(lives.position[absence.rows]).tolist()
    facts = {
        "name": context.name,
        "model": context.model_names[model],
        "vehicles": len(np.unique(lives.vehicle[absence.rows])),
        "lacking": len(positions),
        "positions": len(np.unique(lives.position[own])),
    }
    if facts["lacking"] == facts["positions"]:
        message = _("{name}: the model {model} seems not to have this part.")
    else:
        message = _(
            "{name}: the model {model} seems to lack this part at {lacking} of {positions} positions."
        )
    evidence = _(
        "None has been replaced there on any vehicle of this model ({vehicles:,} in all). "
        "Going by the other models, at least {expected:,.0f} would have been."
    )
    return Finding(
        FindingKind.NOT_FITTED,
        message.format(**facts),
        evidence.format(expected=absence.expected, **facts),
        _("These parts are left out of the life, the forecast, the due list and the yearly saving."),
        str(model),
        facts={"model": model, "positions": positions},
        confirm=_("It does not have the part"),
        overrule=_("It has the part"),
    )
