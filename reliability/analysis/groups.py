"""Split a component's lives by vehicle model, by failure mode, and at the first overhaul."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

import numpy as np

from fleet.derive.lives import DECIMALS, PartLives
from fleet.derive.rows import EventKind
from fleet.models import Component, VehicleModel
from fleet.names import name_key
from fleet.snapshot import ComponentRecords
from fleet.units import BASE_UNITS_PER, METER_OF
from reliability.stats import LifeData

MAX_MODES = 12  # modes are free text, and could be as many as the failures
NO_MODE = "(not recorded)"
SAME_AGE = 10.0 ** (1 - DECIMALS)

Groups = Iterator[tuple[str, LifeData]]


def life_data(lives: PartLives, doubt: np.ndarray | None = None) -> LifeData:
    return LifeData(lives.time, lives.failed, entry=lives.entry, doubt=doubt)


def data_to_fit(records: ComponentRecords) -> LifeData:
    """The lives that the component's life is fitted to, with those whose ages are estimates."""
    return life_data(records.estimated.completed.fittable(), records.estimated.covariance)


def groups_of(records: ComponentRecords, lives: PartLives) -> Groups:
    """Each group's name, as "KIND: NAME", and its lives. A split that repeats the whole fleet is left out."""
    doubt = records.estimated.covariance if lives.place.any() else None
    for name, data in chain(*(split(records, lives) for split in (_by_model, _by_mode, _by_overhaul))):
        if doubt is not None:  # a group's estimated ages are as doubtful as all, but it has fewer failures
            own = doubt * lives.failed.sum() / max(data.failures, 1)
            data = LifeData(data.time, data.failed, entry=data.entry, doubt=own)
        yield name, data


def _by_model(records: ComponentRecords, lives: PartLives) -> Groups:
    table = records.snapshot.table
    models = table.model[table.places_of(lives.vehicle)]
    present = np.unique(models).tolist()
    if len(present) > 1:
        for model in VehicleModel.objects.filter(pk__in=present):
            yield f"model: {model.name}", life_data(lives[models == model.pk])


def _by_mode(records: ComponentRecords, lives: PartLives) -> Groups:
    """All lives for each common failure mode, with failures in other modes as suspensions."""
    if not any(event.mode for event in records.events):
        return
    written = {event.id: event.mode.strip() or NO_MODE for event in records.events}
    failures = [written[event] for event in lives.event[lives.failed].tolist()]
    keys = {spelling: name_key(spelling) for spelling in sorted(set(failures))}
    names = {key: spelling for spelling, key in keys.items()}
    if len(names) < 2:
        return
    modes = [names[keys[spelling]] for spelling in failures]
    ended_by = np.full(len(lives), "", dtype=object)
    ended_by[lives.failed] = modes
    for mode, _ in Counter(sorted(modes)).most_common(MAX_MODES):
        yield f"mode: {mode}", LifeData(lives.time, ended_by == mode, entry=lives.entry)


def _by_overhaul(records: ComponentRecords, lives: PartLives) -> Groups:
    """The lives before and after the first overhaul.

    A life that spans it is a suspension before, and a late entry after.
    """
    overhauls = _first_overhauls(records)
    if not overhauls:
        return
    time, entry = lives.time, lives.entry
    age = np.array([overhauls.get(vehicle, np.inf) for vehicle in lives.vehicle.tolist()]) - lives.start_usage
    before, after = entry < age - SAME_AGE, time > age + SAME_AGE
    if before.any() and after.any():
        cut = np.where(after, age, time)
        yield "overhaul: before", LifeData(cut[before], (lives.failed & ~after)[before], entry=entry[before])
        resumed = np.where(before, age, entry)
        yield "overhaul: after", LifeData(time[after], lives.failed[after], entry=resumed[after])


def _first_overhauls(records: ComponentRecords) -> dict[int, float]:
    """Each vehicle's usage at the first overhaul of any component in this one's subsystem."""
    component = records.component
    related = set(Component.objects.filter(subsystem=component.subsystem_id).values_list("pk", flat=True))
    meter, overhaul = METER_OF[component.unit], EventKind.OVERHAUL.value
    firsts: dict[int, float] = {}
    for vehicle, event in records.snapshot.unreplaced:
        if event.kind == overhaul and event.component in related:
            usage = vehicle.usage_at(event, meter) / BASE_UNITS_PER[component.unit]
            firsts[vehicle.row.id] = min(usage, firsts.get(vehicle.row.id, usage))
    return firsts
