import pytest
from django.apps import apps
from django.core.management import CommandError

from exchange.models import Upload
from fleet.importing import storing
from fleet.models import Component, Event, Position, Reading, Record, Vehicle
from fleet.services import save_record
from tests.exchange.support import EVENTS, READINGS, Wizard
from tests.records import PUMP, import_files, import_text, lives, run, small_fleet_files

pytestmark = pytest.mark.django_db

LOGISTICS = (
    f"component,part_number,supplier\n{PUMP},P-1,Acme",
    "part_number,date,on_hand,depot\nP-1,2023-01-01,4,North",
)


def records():
    models = (model for model in apps.get_models() if issubclass(model, Record))
    return {model: rows for model in models if (rows := list(model.objects.order_by("pk").values()))}


def undo(back=0):
    return run("undo_import", Upload.objects.all()[back].pk)


def test_a_first_import_is_undone_whole_and_imports_again(small_fleet):
    before = lives()
    assert "6 events" in undo()
    assert (records(), lives()) == ({}, [])
    assert Event.history.filter(history_type="-").count() == 6
    import_files(*small_fleet_files())
    assert lives() == before


def test_parts_and_stock_are_undone(small_fleet):
    before = records()
    import_text(*LOGISTICS)
    lives()
    assert "Kept" not in undo()
    assert records() == before


def test_wear_studies_are_undone_and_import_again():
    study = "study,part,group,item,age,unit,wear,wear_limit\n"
    study += "Rings,ring,A,1,100,h,0.1,1\nRings,ring,A,2,100,h,0.2,1"
    import_text(study)
    before = records()
    import_text("study,group,item,over,strength\nRings,A,1,2,3")
    assert records() != before
    undo()
    assert records() == before
    undo(back=1)
    assert records() == {}
    assert "2 added" in import_text(study)


def test_the_same_rows_import_again_on_vehicles_that_stayed(admin_client, admin_user, small_fleet):
    text = f"{READINGS}007,2023-08-01,90000,km"
    wizard = Wizard(admin_client, text).commit()
    wizard.post(action="undo")
    assert "Removed: 1 reading." in wizard.text
    assert Reading.history.get(history_type="-").history_user == admin_user
    assert "1 added" in import_text(text)


def test_changed_values_return_unless_someone_changed_them_again(small_fleet):
    import_text("vehicle,model,in_service,vin,depot\n007,Coach,2022-01-03,WRONG,North")
    vehicle = Vehicle.objects.get(number="007")
    vehicle.vin = "RIGHT"
    save_record(vehicle)
    assert "Kept" not in undo()
    vehicle.refresh_from_db()
    assert (vehicle.model.name, vehicle.depot, vehicle.vin) == ("City 12", None, "RIGHT")


def test_what_people_built_on_it_stays(small_fleet):
    corrected = Reading.objects.get(odometer=30000)
    corrected.odometer = 31000
    save_record(corrected)
    import_text(f"{EVENTS}C-3,2023-08-01,{PUMP},failure")
    assert "Kept, because" in undo(back=1)
    assert (Reading.objects.get(), Event.objects.count(), Position.objects.count()) == (corrected, 1, 1)
    assert set(Vehicle.objects.values_list("number", flat=True)) == {"C-3", corrected.vehicle.number}


def test_imports_are_undone_in_reverse_to_nothing(small_fleet):
    import_text("vehicle,model,in_service,vin\n007,City 12,2022-01-03,X", "component,part_number\ntyre,T")
    import_text(f"{EVENTS[:-1]},position\n007,2023-01-05,tyre,failure,left")
    undo()
    assert Component.objects.get(name="tyre").positions.get().name == ""
    undo(back=1)
    undo(back=2)
    assert records() == {}


def test_flags_follow_a_large_import_and_its_undoing(small_fleet, monkeypatch):
    monkeypatch.setattr(storing, "MAX_RECORDS_ASKED", 0)
    import_text(f"{READINGS}007,2023-08-01,90000,km\nB-12,2022-08-01,900000,km")
    assert Reading.objects.exclude(flag="").get().odometer == 900000
    undo()
    assert not Reading.objects.exclude(flag="").exists()


def test_the_command_lists_imports_and_undoes_each_once(small_fleet):
    assert "vehicles.csv, readings.csv, events.csv" in run("undo_import")
    undo()
    with pytest.raises(CommandError, match="is undone: nothing to undo"):
        undo()
