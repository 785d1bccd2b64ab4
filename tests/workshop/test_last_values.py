"""The short way to the last values, by the stored flags, must agree with screening all the records."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fleet.models import Component, Event, Position, Reading
from fleet.screening import refresh_flags
from fleet.services import save_record
from tests.workshop.support import ago, position, read, vehicle, work
from workshop.meters.logbook import load_logbooks
from workshop.meters.values import MeterValue, load_last_values

pytestmark = pytest.mark.usefixtures("fleet")

SHARED = {
    "number": st.sampled_from("AB"),
    "days": st.sampled_from([-2, 0, 1, 5, 30]),
    "odometer": st.sampled_from([20, 100, 900, 1000, 1500, 90000]),
    "voided": st.sampled_from([False, False, False, True]),
}
READINGS = st.fixed_dictionaries(
    SHARED | {"unit": st.sampled_from(["km", "mi", "h"]), "new_meter": st.sampled_from([None, None, None, 0])}
)
EVENTS = st.fixed_dictionaries(
    SHARED | {"unit": st.sampled_from(["", "", "km", "mi", "h"]), "part": st.sampled_from(["pump", "fan"])}
)


def last_values(number="A"):
    pk = vehicle(number).pk
    return list(load_last_values([pk])[pk].values())


def test_each_meter_has_its_latest_believed_value():
    read(900, 400, unit="h"), read(1, 998000), read(-3, 100300), work(0, 100000, voided=True)
    assert last_values() == [MeterValue(ago(10), 99000, "km"), MeterValue(ago(900), 400, "h")]
    work(5, 99500)
    assert last_values()[0] == MeterValue(ago(5), 99500, "km")
    read(5, 99550, new_meter=7)
    assert last_values()[0] == MeterValue(ago(5), 7, "km")


def test_it_agrees_with_the_logbook():
    save_record(Position(component=save_record(Component(name="fan", unit="h"))))
    ids = [vehicle(number).pk for number in "AB"]

    def fields(number, days, part=None, **others):
        slot = {"position": position(part), "component": position(part).component} if part else {}
        return {"vehicle": vehicle(number), "date": ago(days)} | slot | others

    @settings(max_examples=80, suppress_health_check=[HealthCheck.too_slow])
    @given(st.lists(READINGS, max_size=8), st.lists(EVENTS, max_size=8))
    def agrees(readings, events):
        for model, rows in ((Reading, readings), (Event, events)):
            model.objects.all().delete()
            model.objects.bulk_create(model(**fields(**row)) for row in rows)
        refresh_flags(ids)
        assert load_last_values(ids) == {pk: each.last_values for pk, each in load_logbooks(ids).items()}

    agrees()
