"""The order in which records are entered never changes the lives."""

from datetime import date, timedelta

import pytest
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fleet.derive.rows import EventKind
from fleet.models import Component, Event, Position, Reading, Vehicle, VehicleModel
from fleet.services import record_once, save_record
from fleet.snapshot import ComponentRecords, take_snapshot

START = date(2020, 1, 1)


@st.composite
def entries(draw):
    """A reading or an event at about 100 km a day; often on a shared day, and sometimes mistyped."""
    day = draw(st.integers(0, 12)) * 30
    odometer = (day * 100 + draw(st.integers(0, 3)) * 40) * draw(st.sampled_from([1, 1, 1, 1, 10, 0.1]))
    common = {"vehicle": draw(st.sampled_from("AB")), "date": START + timedelta(day), "unit": "km"}
    if draw(st.booleans()):
        return Reading, common | {"odometer": odometer, "new_meter": draw(st.sampled_from([None] * 7 + [0]))}
    return Event, common | {
        "odometer": draw(st.sampled_from([odometer, None])),
        "kind": draw(st.sampled_from(EventKind.values)),
        "position": draw(st.sampled_from(["left", "right"])),
    }


@transaction.atomic
def lives_after_entering(rows, vehicle_order):
    model = save_record(VehicleModel(name="Bus"))
    component = save_record(Component(name="tyre"))
    named = {name: save_record(Position(component=component, name=name)) for name in ("left", "right")}
    for number in vehicle_order:
        late = {"history_from": START + timedelta(100), "original_parts": True} if number == "B" else {}
        named[number] = save_record(Vehicle(number=number, model=model, in_service=START, **late))
    for kind, values in rows:
        related = {"component": component, "position": named[values["position"]]} if kind is Event else {}
        record_once(kind(**values | related | {"vehicle": named[values["vehicle"]]}))
    lives = ComponentRecords.of(component, take_snapshot(date(2021, 6, 1))).lives.fittable()
    transaction.set_rollback(True)
    return list(zip(lives.time, lives.failed, lives.entry, lives.end_day, strict=True))


@pytest.mark.django_db
@settings(max_examples=40, suppress_health_check=[HealthCheck.too_slow])
@given(data=st.data(), rows=st.lists(entries(), min_size=6, max_size=18))
def test_any_order_gives_the_same_lives(data, rows):
    lives = lives_after_entering(rows, "AB")
    assert lives == lives_after_entering(data.draw(st.permutations(rows)), "BA")
    assert all(time > entry >= 0 for time, _, entry, _ in lives)
