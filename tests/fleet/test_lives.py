"""Lives from records. Each expected figure is worked out from the rows beside it."""

import csv

import pytest

from fleet.models import Component, Event, Position, Reading, Vehicle, VehicleModel
from fleet.services import save_record, void_record
from tests.records import SMALL_FLEET, import_files, import_text, lives, report, run, small_fleet_files

pytestmark = pytest.mark.django_db

VEHICLE = "vehicle,model,in_service\nA,Bus,2022-01-01"
READINGS = "vehicle,date,odometer,unit\nA,2022-01-01,0,km\nA,2022-04-11,10000,km\nA,2022-07-20,20000,km"
EVENTS = "vehicle,date,component,event,odometer,unit,position\n"


def expected_small_fleet():
    with (SMALL_FLEET / "expected_lives.csv").open() as file:
        rows = list(csv.DictReader(file))
    return sorted(
        (row["vehicle"], float(row["time"]), int(row["failed"]), float(row["entry"])) for row in rows
    )


@pytest.mark.parametrize("events", ["events.csv", *sorted(path.name for path in SMALL_FLEET.glob("same_*"))])
def test_the_small_fleet_gives_its_expected_lives(events):
    import_files(*small_fleet_files(events))
    assert lives() == expected_small_fleet()


@pytest.mark.parametrize("name", ["flag_extra_digit_reading.csv", "flag_extra_digit_last_reading.csv"])
def test_an_extra_digit_is_kept_flagged_and_left_out(small_fleet, name):
    assert "Flagged" in import_files(SMALL_FLEET / name)
    [flagged] = Reading.objects.exclude(flag="")
    assert flagged.odometer in (750000, 950000)
    assert lives() == expected_small_fleet()


def test_a_corrected_reading_leaves_no_stale_copy(small_fleet):
    import_files(SMALL_FLEET / "flag_extra_digit_last_reading.csv")
    reading = Reading.objects.get(odometer=950000)
    reading.odometer = 95000
    assert save_record(reading).flag == ""
    assert ("007", 95000 - 71500, 0, 0) in lives()


def test_a_confirmed_reading_is_used(small_fleet):
    import_files(SMALL_FLEET / "flag_extra_digit_last_reading.csv")
    reading = Reading.objects.get(odometer=950000)
    reading.confirmed = True
    save_record(reading)
    assert ("007", 950000 - 71500, 0, 0) in lives()


def test_a_voided_event_counts_for_nothing_and_keeps_its_history(small_fleet):
    event = void_record(Event.objects.get(odometer=22000))
    assert [life for life in lives() if life[0] == "007"] == [("007", 18500, 0, 0), ("007", 71500, 0, 0)]
    assert [version.voided for version in event.history.all()] == [True, False]


def test_later_records_are_not_seen(small_fleet):
    assert [life for life in lives("2022-07-01") if life[0] == "007"] == [
        ("007", 8000, 0, 0),
        ("007", 22000, 1, 0),
    ]


def test_miles_and_kilometres_mix():
    import_text(VEHICLE, READINGS, EVENTS + "A,2022-04-01,pump,failure,5000,mi,")
    assert lives() == [("A", 8046.72, 1, 0), ("A", 11953.28, 0, 0)]


def test_each_component_ages_by_its_own_meter():
    for name, unit in (("belt", "days"), ("fan", "h"), ("pump", "km")):
        save_record(Position(component=save_record(Component(name=name, unit=unit))))
    hours = "vehicle,date,odometer,unit\nA,2022-01-01,0,h\nA,2022-07-20,1000,h"
    rows = "\n".join(f"A,2022-04-11,{name},failure,10000,km," for name in ("belt", "fan", "pump"))
    import_text(VEHICLE, READINGS, hours, EVENTS + rows)
    run("recompute", "--as-of", "2022-10-28")  # 300 days in service
    assert [(row["component"], row["time"]) for row in report("lives")] == [
        *(("belt", 100), ("belt", 200), ("fan", 500), ("fan", 500), ("pump", 10000), ("pump", 10000))
    ]


def test_a_position_that_never_failed_is_a_suspension():
    vehicles = VEHICLE + "\nB,Coach,2022-01-01"
    rows = "A,2022-02-20,tyre,failure,5000,,left\nA,2022-04-11,tyre,failure,,,right"
    import_text(vehicles, READINGS + "\nB,2022-07-01,7000,km", EVENTS + rows)
    assert [life for life in lives() if life[0] == "B"] == [("B", 7000, 0, 0)] * 2


def test_a_component_counts_only_on_its_models():
    import_text(VEHICLE + "\nB,Coach,2022-01-01", READINGS + "\nB,2022-07-01,7000,km")
    position = save_record(Position(component=save_record(Component(name="toilet"))))
    position.vehicle_models.add(VehicleModel.objects.get(name="Coach"))
    assert lives() == [("B", 7000, 0, 0)]


def test_a_repair_and_an_overhaul_keep_the_age():
    import_text(VEHICLE, READINGS, EVENTS + "A,2022-02-20,pump,repair,,,\nA,2022-04-11,pump,overhaul,,,")
    assert lives() == [("A", 20000, 0, 0)]


def test_a_life_that_ended_before_the_history_is_not_fitted_and_the_next_is_truncated():
    vehicle = "vehicle,model,in_service,history_from\nA,Bus,2022-01-01,2022-04-11"
    import_text(vehicle, READINGS, EVENTS + "A,2022-02-10,pump,failure,4000,,")
    assert lives() == [("A", 16000, 0, 6000)]


def test_a_vehicle_bought_used_has_parts_of_unknown_age():
    readings = "vehicle,date,odometer,unit\nA,2022-02-01,200000,km\nA,2022-08-01,220000,km"
    import_text(VEHICLE, readings, EVENTS + "A,2022-05-01,pump,failure,209000,,")
    assert lives() == [("A", 11000, 0, 0)]


def test_an_odometer_that_was_never_reached_is_estimated():
    import_text(VEHICLE, READINGS, EVENTS + "A,2022-02-20,pump,failure,50000,,")
    assert Event.objects.get().flag == "unreachable"
    assert lives() == [("A", 5000, 1, 0), ("A", 15000, 0, 0)]


def test_an_event_after_the_last_reading_moves_every_part_on():
    import_text(VEHICLE, READINGS, EVENTS + "A,2022-08-20,pump,failure,23000,,\nA,2022-04-11,fan,failure,,,")
    assert lives() == [("A", 10000, 1, 0), ("A", 13000, 0, 0), ("A", 23000, 1, 0)]


def test_one_replacement_entered_twice_counts_once():
    import_text(VEHICLE, READINGS, EVENTS + "A,2022-02-20,pump,failure,,,\nA,2022-02-20,pump,failure,5100,,")
    assert Event.objects.get(odometer=None).flag == "duplicate"
    assert lives() == [("A", 5100, 1, 0), ("A", 14900, 0, 0)]


def test_work_after_retirement_is_flagged_until_the_date_is_corrected():
    vehicle = "vehicle,model,in_service,retired\nA,Bus,2022-01-01,2022-02-20"
    import_text(vehicle, READINGS, EVENTS + "A,2022-04-11,pump,failure,,,")
    assert (Event.objects.get().flag, lives()) == ("out_of_service", [("A", 5000, 0, 0)])
    bus = Vehicle.objects.get()
    bus.retired = None
    save_record(bus)
    assert (Event.objects.get().flag, lives()) == ("", [("A", 10000, 0, 0), ("A", 10000, 1, 0)])


def test_a_dropped_digit_does_not_rewrite_earlier_lives(small_fleet):
    """Between 71,500 km on 14 March and 90,000 on 1 July, 25 June is 103 of 109 days along."""
    import_text(EVENTS + "007,2023-06-25,Pompe à injection,failure,8900,,")
    assert Event.objects.get(odometer=8900).flag == "unreachable"
    times = [life[1] for life in lives() if life[0] == "007"]
    assert times == pytest.approx([18500 * 6 / 109, 18500 * 103 / 109, 22000, 49500])


def test_an_extra_digit_stays_out_once_the_vehicle_has_passed_it():
    readings = READINGS + "\nA,2025-01-01,110000,km"
    import_text(VEHICLE, readings, EVENTS + "A,2022-04-11,pump,failure,100000,,")
    assert lives("2025-06-01") == [("A", 10000, 1, 0), ("A", 100000, 0, 0)]
