import pytest
from django.core.management import CommandError

from fleet.models import Component, Depot, Event, Part, Position, Reading, Vehicle
from fleet.services import save_record, void_record
from forecasting.models import StockCount
from tests.records import PUMP, import_files, import_text, report, run, small_fleet_files

pytestmark = pytest.mark.django_db

EVENT = "vehicle,date,component,event"


@pytest.mark.parametrize(
    ("events", "message"),
    [
        (
            "refuse_unknown_vehicle.csv",
            r"refuse_unknown_vehicle.csv, row 4, column vehicle: Unknown vehicle “B-21”",
        ),
        ("refuse_ambiguous_dates.csv", r"row 2, column date: The date order is ambiguous.*--date-order"),
    ],
)
def test_a_refused_file_stores_nothing_of_any_file(events, message):
    with pytest.raises(CommandError, match=message):
        import_files(*small_fleet_files(events))
    assert not Vehicle.objects.exists()


@pytest.mark.parametrize(("order", "first"), [("dmy", "2022-06-05"), ("mdy", "2022-05-06")])
def test_a_stated_date_order_settles_it(order, first):
    import_files(
        *small_fleet_files("refuse_ambiguous_dates.csv"), options=["--create-missing", "--date-order", order]
    )
    assert str(Event.objects.earliest("date").date) == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{EVENT}\n007,2023-02-30,{PUMP},failure", "row 2, column date: “2023-02-30” is not a date"),
        (f"{EVENT}\n007,2023-02-03,{PUMP},broke", "row 2, column event: “broke” is not an event"),
        (f"{EVENT}\n007,2023-02-03,,failure", "row 2, column component: A value is needed"),
        (
            f"{EVENT}\n007,2023-02-03,Fan,failure",
            "column component: Unknown component “Fan”.*--create-missing",
        ),
        (
            f"{EVENT},position\n007,2023-02-03,{PUMP},failure,left",
            "column position: .* has no position “left”",
        ),
        (
            f"{EVENT},cost\n007,2023-02-03,{PUMP},failure,-5",
            "row 2, column cost: .* greater than or equal to 0",
        ),
        (
            f"{EVENT},mode\n007,2023-02-03,{PUMP},failure,{'x' * 101}",
            "column mode: .* at most 100 characters",
        ),
        (
            "vehicle,date,component,odometer,unit\n007,2023-02-03,x,1,km",
            "row 1: .* events, but it has no column event",
        ),
        ("vehicle,date,odometer,unit\n007,2023-02-03,-1,km", "row 2, column odometer: Enter a number from 0"),
        (
            "vehicle,date,odometer,unit\n007,2023-02-03,1e999,km",
            "row 2, column odometer: “1e999” is not a number",
        ),
        ("vehicle,date,odometer,unit\n007,2023-02-03,1,yards", "row 2, column unit: “yards” is not a unit"),
        ("vehicle,date,odometer,unit\n007,2023-02-03,1,", "row 2, column unit: A reading needs its unit"),
        ("vehicle,date,odometer,unit\n007,2023-02-03,61,000,km", "row 2: The row has more cells"),
        ("vehicle,model,in_service,retired\nX,City 12,2022-01-01,2021-01-01", "column retired: .* is before"),
        (
            "vehicle,model,in_service\nX,City 12,2022-01-01\nx,City 12,2022-01-02",
            "row 3, column in_service: .* row 2",
        ),
        (f"component,part_number,pack_size\n{PUMP},P,1.5", "column pack_size: 1.5 is not a whole number"),
        (f"component,part_number,service_level\n{PUMP},P,95", "column service_level: Enter a fraction"),
        ("component,part_number,pack_size\n,P,2\n,P,3", "row 3, column pack_size: .* “3” here, but “2”"),
        ("part_number,date,on_hand\nP,2023-02-03,1", "row 2, column part_number: Unknown part “P”"),
        ("colour,size\nred,4", "No heading row was found"),
    ],
)
def test_an_error_names_the_file_the_place_and_the_cause(small_fleet, text, message):
    with pytest.raises(CommandError, match=rf"1\.csv.*{message}"):
        import_text(text, options=())


def test_all_five_kinds_import_in_any_order_and_only_once():
    files = (
        "part_number,date,on_hand,depot\nP-1,2023-01-01,4,North",
        "component,part_number,supplier,unit_cost\npump,P-1,Acme,12.5",
        f"{EVENT},colour\nA,2022-06-01,pump,failure,red",
        "vehicle,date,odometer,unit\nA,2022-07-01,900,mi",
        "vehicle,model,in_service,depot\nA,Bus,2022-01-01,North",
    )
    assert "ignored the columns colour" in import_text(*files)
    assert import_text(*files).count("0 added, 1 already there") == 5
    assert [model.objects.count() for model in (Vehicle, Reading, Event, Part, StockCount, Depot)] == [1] * 6
    assert (Component.objects.get().unit, str(Part.objects.get().unit_cost)) == ("mi", "12.50")


def test_a_dry_run_stores_nothing():
    assert "6 added" in import_files(*small_fleet_files(), options=["--create-missing", "--dry-run"])
    assert not Vehicle.objects.exists()


def test_a_corrected_or_voided_row_does_not_come_back(small_fleet):
    void_record(Event.objects.get(odometer=22000))
    reading = Reading.objects.get(odometer=30000)
    reading.odometer = 31000
    save_record(reading)
    import_files(*small_fleet_files())
    assert (Event.objects.filter(voided=False).count(), Reading.objects.count()) == (5, 14)


def test_a_vehicle_is_updated_and_an_empty_cell_changes_nothing(small_fleet):
    assert "1 updated" in import_text("vehicle,model,in_service,retired,vin\nd-4,City 12,2020-03-02,,WXY1")
    vehicle = Vehicle.objects.get(number="D-4")
    assert (vehicle.vin, str(vehicle.retired), vehicle.history.count()) == ("WXY1", "2022-12-15", 2)


def test_imported_rows_have_history(small_fleet):
    assert Event.history.filter(history_type="+").count() == 6


def test_named_positions_replace_an_unused_unnamed_one(small_fleet):
    import_text("component,part_number\ntyre,T-1")
    import_text(f"{EVENT},position\n007,2023-01-05,tyre,failure,left\n007,2023-01-05,tyre,failure,right")
    assert [each.name for each in Position.objects.filter(component__name="tyre")] == ["left", "right"]
    with pytest.raises(CommandError, match="column position: Say which tyre on 007: left, right"):
        import_text(f"{EVENT}\n007,2023-02-05,tyre,repair")


def test_years_without_records_after_the_start_of_the_history_are_pointed_out():
    vehicles = "vehicle,model,in_service,history_from\nA,Bus,2015-01-01,\nB,Bus,2015-01-01,2022-01-01"
    readings = "vehicle,date,odometer,unit\nA,2022-02-01,300000,km\nB,2022-02-01,300000,km"
    assert "first year of their history: 1, such as A" in import_text(vehicles, readings)


def test_a_part_that_serves_no_component_imports(small_fleet):
    assert "1 added" in import_text("component,part_number\n,P-2")
    assert Part.objects.get().components == []


@pytest.mark.parametrize("name", ["Pompe a injection", "Ｐｏｍｐｅ à injection"])
def test_a_new_name_that_is_nearly_a_known_one_is_pointed_out(small_fleet, name):
    assert f"is nearly “{PUMP}”" in import_text(f"{EVENT}\n007,2023-02-03,{name},failure")


def test_a_percent_cell_is_a_fraction(small_fleet):
    import_text(f"component,part_number,service_level\n{PUMP},P,97.5%")
    assert Part.objects.get().service_level == 0.975


def test_two_counts_for_one_moment_are_pointed_out(small_fleet):
    import_text(
        f"component,part_number\n{PUMP},P", "part_number,date,on_hand\nP,2023-07-31,5\nP,2023-07-31,9"
    )
    run("recompute")
    [level] = report("stock")
    assert level["on_hand"] == 5
    assert "two counts, 5 and 9" in level["warnings"][-1]


def test_a_voided_record_does_not_hide_the_years_without_records():
    readings = "vehicle,date,odometer,unit,voided\nA,2015-02-01,300000,km,yes\nA,2022-02-01,300000,km,no"
    assert "their history: 1, such as A" in import_text(
        "vehicle,model,in_service\nA,Bus,2015-01-01", readings
    )


def test_known_vehicles_need_only_the_columns_that_change():
    import_text("vehicle,model,in_service\nA,Bus,2022-01-01")
    for text in ("vehicle,retired\nA,2023-03-31", "Fleet No,Garage\nA,North", "vehicle,model\nA,Van"):
        assert "(vehicles): 0 added, 1 updated" in import_text(text)
    stored = Vehicle.objects.values_list("in_service", "retired", "depot__name", "model__name").get()
    assert list(map(str, stored)) == ["2022-01-01", "2023-03-31", "North", "Van"]
    for text, message in (
        ("vehicle,retired\nB,2023-03-31", "row 2, column vehicle: Unknown vehicle “B”.*needs its model"),
        ("vehicle,model\nB,Van", "row 2, column in_service: Give the date"),
        ("vehicle,depot,date,what\nA,South,2023-01-01,Wash", "has no column"),
    ):
        with pytest.raises(CommandError, match=message):
            import_text(text)
    assert "(jobs)" in import_text("vehicle,model,depot,date,description\nA,Van,North,2023-01-01,Wash")
