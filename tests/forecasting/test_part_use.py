"""What left the store, and what remains of it beside the components' renewals."""

from collections import Counter
from datetime import date

import pytest

from fleet.models import Component, Event, Position, Vehicle
from fleet.models.parts import LARGEST_QUANTITY
from fleet.services import save_record
from fleet.snapshot import take_snapshot
from forecasting.catalogue import Catalogue
from forecasting.stock.positions import ledger_on
from forecasting.use import read_use
from tests.forecasting.records import add_event, add_issue, add_kit, add_line, add_part
from tests.forecasting.stores import (
    TODAY,
    add_component,
    change_part,
    count,
    depot,
    level,
    line,
    part,
    recompute,
)
from tests.records import SMALL_FLEET, import_files, import_text

CASES = SMALL_FLEET.parent / "cases"
DAY = date(2024, 3, 5)


@pytest.fixture
def tyres(db):
    """Van V and truck T. A tyre change uses one T-1 at 200 and two V-1 at 3."""
    import_text("vehicle,model,in_service,depot\nV,Van,2020-01-01,North\nT,Truck,2020-01-01,South")
    add_component("Tyre")
    add_kit("Tyre", add_part("T-1", unit_cost=200))
    add_kit("Tyre", add_part("V-1", unit_cost=3), 2)


def used(column="quantity", forecast=True, per_vehicle=1):
    catalogue, totals = Catalogue(), Counter()
    components = {each.pk: per_vehicle for each in Component.objects.all() if forecast}
    for row in read_use(TODAY, catalogue, components):
        totals[catalogue.parts[row["family"]].number] += row[column]
    return {number: total for number, total in totals.items() if total}


def on_hand(number="T-1"):
    return ledger_on(TODAY, Catalogue()).balance(part(number).pk, None).on_hand


def test_an_event_uses_its_quantity_of_kits_and_renews_one(tyres):
    count(None, 10, number="T-1")
    add_event("V", DAY, "Tyre", quantity=4)
    assert (used(), on_hand()) == ({"T-1": 4, "V-1": 8}, 6)
    assert used("remaining") == {"T-1": 3, "V-1": 6}
    assert used("remaining", forecast=False) == used()
    assert used("remaining", per_vehicle=4) == {}


def test_a_further_equal_event_ends_no_life_but_one_of_unknown_position_does(tyres):
    for occurrence in (1, 2):
        add_event("V", DAY, "Tyre", occurrence=occurrence)
    van, tyre = Vehicle.objects.get(number="V"), Component.objects.get()
    Event.objects.create(vehicle=van, date=date(2024, 3, 6), component=tyre, position=None)
    assert (used()["T-1"], used("remaining")["T-1"]) == (3, 1)
    assert len(take_snapshot(TODAY).table.replacements(Component.objects.get().pk).event) == 2


def test_another_odometer_on_one_day_is_another_renewal_and_none_is_a_repeat(tyres):
    for odometer in (5000, 5100, None):
        add_event("V", DAY, "Tyre", odometer=odometer)
    assert (used()["T-1"], used("remaining")) == (2, {})
    assert len(take_snapshot(TODAY).table.replacements(Component.objects.get().pk).event) == 2


def test_each_model_and_position_uses_its_own_kit(tyres):
    truck, spare = Vehicle.objects.get(number="T").model, Position.objects.get()
    add_kit("Tyre", add_part("T-9"), vehicle_model=truck)
    add_event("V", DAY, "Tyre")
    add_event("T", DAY, "Tyre")
    assert used() == {"T-1": 1, "V-1": 2, "T-9": 1}
    add_kit("Tyre", add_part("T-S"), position=spare)
    assert used() == {"T-S": 1, "T-9": 1}


def test_the_fitted_part_takes_the_place_of_the_dearest_and_is_no_further_demand(tyres):
    add_event("V", DAY, "Tyre", part=add_part("OTHER"))
    assert (used(), used("remaining")) == ({"OTHER": 1, "V-1": 2}, {})
    add_event("T", DAY, "Tyre", part=part("V-1"))
    assert used() == {"OTHER": 1, "V-1": 4, "T-1": 1}


def test_the_fitted_part_of_a_component_without_a_kit_remains_history(tyres):
    add_component("Mirror")
    add_event("V", DAY, "Mirror", part=add_part("M-1"), quantity=2)
    assert used() == used("remaining") == {"M-1": 2}


def test_lines_stand_for_their_own_part_vehicle_and_day(tyres):
    add_event("V", DAY, "Tyre")
    add_line("V", DAY, "T-1", 3)
    add_line("T", DAY, "T-1", 5)
    add_line("V", date(2024, 3, 6), "T-1", -1)
    add_line("V", date(2024, 3, 11), "T-1", 100)
    add_line("V", DAY, "T-1", 100, voided=True)
    add_issue(DAY, "T-1", 10)
    assert used() == {"T-1": 3 + 5 - 1 + 10, "V-1": 2}
    assert used("remaining") == {"T-1": 2 + 5 - 1 + 10}


def test_an_event_with_lines_of_parts_takes_nothing_through_its_kit(tyres):
    event = add_event("V", DAY, "Tyre")
    add_line("V", date(2024, 3, 4), "V-1", 1, event=event)
    # One valve is less than the kit's two, and the rest of the history does not pay for that.
    add_line("T", DAY, "V-1", 4)
    assert (used(), used("remaining")) == ({"V-1": 5}, {"V-1": 4})


def test_a_line_stays_with_the_store_that_gave_the_part(tyres):
    for name in ("North", "South"):
        count(name, 10, number="T-1")
    add_line("V", DAY, "T-1", 3)
    add_line("V", DAY, "T-1", 1, depot=depot("South"))
    moved = Vehicle.objects.get(number="V")
    moved.depot = depot("South")
    save_record(moved)
    stores = ledger_on(TODAY, Catalogue())
    assert [stores.balance(part("T-1").pk, depot(name).pk).on_hand for name in ("North", "South")] == [7, 9]


def test_a_named_number_leaves_its_own_shelf_and_a_kit_takes_the_oldest(tyres):
    change_part("T-1", superseded_by_id=add_part("T-2").pk)
    for number in ("T-1", "T-2"):
        count(None, 10, number=number)
    add_line("T", DAY, "T-2", 3)
    add_event("V", DAY, "Tyre")
    assert (on_hand("T-1"), on_hand("T-2"), used()["T-2"]) == (9, 7, 4)


def test_litres_are_kept_in_stock_and_ordered_whole(tyres):
    add_part("OIL", name="Engine oil", unit="l")
    count(None, 5, number="OIL")
    for day, litres in ((1, 0.1), (2, 0.2), (3, 4.5), (4, -0.5)):
        add_line("V", date(2024, 3, day), "OIL", litres)
    recompute()
    ordered = line(None, number="OIL")
    assert level(None, "OIL").workings == [
        "On hand of OIL: 5 counted on 2024-02-29 + 0 received − 4.3 fitted = 0.7."
    ]
    assert (ordered.on_hand, ordered.part_name, ordered.unit) == (0.7, "Engine oil", "l")
    assert ordered.quantity == ordered.order_up_to > 0


@pytest.mark.parametrize(
    ("case", "events", "left"),
    [
        ("quantity_column", "events_quantity", 6),
        ("quantity_column", "events_two_lines", 8),
        ("several_of_one_part", "events_qty", 7),
        ("several_of_one_part", "events_rows", 7),
        ("several_of_one_part", "events_one_position", 7),
    ],
)
def test_imported_events_take_all_their_parts_from_a_stock_of_ten(db, case, events, left):
    import_files(CASES / case / "vehicles.csv", CASES / case / f"{events}.csv")
    add_kit(Component.objects.get().name, add_part("T-1"))
    count(None, 10, date(2020, 1, 1), number="T-1")
    assert on_hand() == left


def test_an_imported_parts_list_gives_each_model_its_own_part(tyres):
    import_files(CASES / "part_per_model" / "parts.csv")
    rows = "V,2024-03-05,Oil filter,failure,1\nT,2024-03-05,Oil filter,failure,2"
    import_text(f"vehicle,date,component,event,quantity\n{rows}")
    assert used() == {"OF-100": 1, "OF-900": 2}


def test_an_absurd_quantity_does_not_stop_the_drafts(tyres):
    count(None, 0, number="T-1")
    add_line("V", DAY, "T-1", 1e12)
    add_line("T", date(1923, 3, 5), "V-1", 1e-6)
    recompute()
    assert line(None, number="T-1").quantity == LARGEST_QUANTITY


@pytest.mark.parametrize("has_line", [True, False])
def test_a_part_that_is_forecast_as_the_kits_part_says_so(tyres, has_line):
    event = add_event("V", DAY, "Tyre", part=add_part("OTHER"))
    if has_line:
        add_line("V", DAY, "OTHER", 1, event=event)
    for number in ("OTHER", "T-1"):
        count(None, 0, number=number)
    recompute()
    why = " ".join(level(None, "OTHER").workings + line(None, number="OTHER").workings)
    assert "in place of the kit's part in replacements of Tyre" in why
    assert "No use of this part" not in why
    assert "in place of" not in " ".join(line(None, number="T-1").workings)
