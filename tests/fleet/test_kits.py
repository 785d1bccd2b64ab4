from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from fleet.kits import Kits
from fleet.models import Component, ComponentPart, Part, Position, VehicleModel
from fleet.services import save_record
from tests.records import import_text, lives

pytestmark = pytest.mark.django_db


def test_the_most_specific_kit_is_used_whole():
    brakes = save_record(Component(name="Brakes"))
    front, rear = (save_record(Position(component=brakes, name=name)).pk for name in ("front", "rear"))
    van, truck, bus = (save_record(VehicleModel(name=name)).pk for name in ("Van", "Truck", "Bus"))
    parts = {}
    for number, model, position, quantity in [
        ("any", None, None, 2),
        ("fluid", None, None, 0.5),
        ("rear", None, rear, 1),
        ("truck", truck, None, 4),
        ("bus rear", bus, rear, 8),
    ]:
        parts[number] = save_record(Part(number=number)).pk
        place = {"vehicle_model_id": model, "position_id": position}
        save_record(ComponentPart(component=brakes, part_id=parts[number], quantity=quantity, **place))
    kit_for = Kits().kit_for
    assert kit_for(brakes.pk, van, front) == {parts["any"]: 2, parts["fluid"]: 0.5}
    assert kit_for(brakes.pk, van, rear) == {parts["rear"]: 1}
    assert kit_for(brakes.pk, truck, rear) == {parts["truck"]: 4}
    assert kit_for(brakes.pk, bus, rear) == {parts["bus rear"]: 8}
    with pytest.raises(ValidationError, match="already has this part"):
        save_record(ComponentPart(component=brakes, part_id=parts["any"]))


@pytest.mark.parametrize(("sent", "shown"), [("12.5", "12.50"), ("0.004", "0.004"), ("100", "100.00")])
def test_a_price_keeps_its_decimals_and_gains_no_others(api, sent, shown):
    assert api.post("/api/v1/parts/", {"part_number": "P", "unit_cost": sent}).json()["unit_cost"] == shown
    assert str(Part.objects.get().unit_cost) == shown
    assert Part.objects.get().unit_cost == Decimal(sent)


def test_a_vehicle_of_unknown_age_has_no_life_before_its_first_recorded_replacement(api):
    api.post("/api/v1/models/", {"name": "Van"})
    vehicle = {"vehicle": "A", "model": "Van"}
    assert "records begin" in api.post("/api/v1/vehicles/", vehicle).json()["in_service"][0]
    assert (
        api.post("/api/v1/vehicles/", vehicle | {"history_from": "2022-01-01"}).json()["in_service"] is None
    )
    import_text(
        "vehicle,date,odometer,unit\nA,2022-03-01,9000,km\nA,2023-12-31,60000,km",
        "vehicle,date,component,event,odometer\nA,2022-06-01,Pump,failure,15000\nA,2023-06-01,Pump,failure,45000",
    )
    assert lives() == [("A", 15000, False, 0), ("A", 30000, True, 0)]
