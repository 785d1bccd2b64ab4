"""Made-up rows under the headings that other fleet products use."""

from datetime import date
from decimal import Decimal

import pytest

from fleet.models import Component, Event, Reading
from tests.records import PUMP, import_text

pytestmark = pytest.mark.usefixtures("small_fleet")


def test_a_lubelogger_service_export_in_a_german_locale_takes_defaults():
    export = f'Date,Description,Cost,Notes,Odometer,Tags\n21.08.2023,{PUMP},"9,99 €",,90000,engine'
    defaults = ["--default", "vehicle=007", "--default", "unit=km", "--default", "event=failure"]
    import_text(export, options=defaults)
    event = Event.objects.get(date=date(2023, 8, 21))
    assert (event.vehicle.number, event.component.name) == ("007", PUMP)
    assert (event.cost, event.odometer, event.unit) == (Decimal("9.99"), 90000, "km")


def test_fleetios_service_columns_are_recognised():
    entries = "vehicle_name,completed_at,meter_value\n007,08/21/2023 2:30 PM,90000"
    defaults = ["--default", f"component={PUMP}", "--default", "event=preventive"]
    import_text(entries, options=["--kind", "events", *defaults])
    event = Event.objects.get(date=date(2023, 8, 21))
    assert (event.vehicle.number, event.kind, event.odometer) == ("007", "preventive", 90000)


@pytest.mark.parametrize(("label", "unit"), [("km", "km"), ("Kilometers", "km"), ("Miles", "mi")])
def test_odoos_odometer_columns_are_recognised(label, unit):
    output = import_text(f"Date,Vehicle,Driver,Odometer Value,Unit\n2023-08-21,007,,90000.0,{label}")
    reading = Reading.objects.get(date=date(2023, 8, 21))
    assert (reading.vehicle.number, reading.odometer, reading.unit) == ("007", 90000, unit)
    assert "ignored the columns Driver" in output


def test_a_component_may_carry_a_vmrs_code_and_none_is_shipped(api):
    assert list(Component.objects.values_list("code", flat=True)) == [""]
    assert api.post("/api/v1/components/", {"name": "Fan", "code": "000-111-222"}).status_code == 201
    assert Component.objects.get(code="000-111-222").name == "Fan"
