"""An import may do no more than its user may on the pages."""

import pytest

from exchange.background import run_waiting_imports
from fleet.models import Component, Reading, Vehicle
from forecasting.models import StockCount
from tests.exchange.support import EVENTS, READINGS, TWO_DEPOTS, Wizard
from tests.records import import_text
from tests.workshop.support import logged_in

VEHICLES = "vehicle,model,in_service,depot\n"


@pytest.fixture(autouse=True)
def two_depots(db):
    import_text(TWO_DEPOTS, "component,part_number\nFan,P")


def test_each_kind_needs_its_permission():
    wizard = Wizard(logged_in("add_upload", "add_event"), f"{READINGS}N1,2022-02-01,900,km")
    wizard.post(action="commit")
    assert "You may not add readings" in wizard.text
    assert not Reading.objects.exists()


def test_so_does_whatever_an_import_creates_or_changes():
    client = logged_in("add_upload", "add_event", "add_vehicle")
    text = Wizard(
        client, f"{EVENTS}N1,2022-02-01,Belt,failure", f"{VEHICLES}N1,Bus,2021-01-01,", create_missing=1
    ).text
    assert "You may not add components" in text
    assert "You may not change vehicles" in text
    assert Component.objects.count() == 1


def test_rows_of_other_depots_are_rejected():
    client = logged_in("add_upload", "add_reading", "add_vehicle", "change_vehicle", depot="North")
    vehicles = [
        "N2,Bus,2022-01-01,North",
        "S1,Bus,2022-01-01,North",
        "N1,Bus,2022-01-01,South",
        "X,Bus,2022-01-01,",
    ]
    readings = [f"{number},2022-02-01,900,km" for number in ("N2", "S1", "S11")]
    wizard = Wizard(client, VEHICLES + "\n".join(vehicles), READINGS + "\n".join(readings)).commit()
    assert (wizard.text.count("outside the depots"), "Did you mean “S1”" in wizard.text) == (4, False)
    assert dict(Vehicle.objects.values_list("number", "depot__name")) == {
        "N1": "North",
        "N2": "North",
        "S1": "South",
    }
    assert Reading.objects.get().vehicle.number == "N2"


def test_the_central_store_is_outside_a_depot_limit():
    wizard = Wizard(
        logged_in("add_upload", "add_stockcount", depot="North"), "part_number,date,on_hand\nP,2022-02-01,3"
    )
    wizard.post(action="commit")
    assert "outside the depots" in wizard.text
    assert not StockCount.objects.exists()


def test_an_upload_is_its_owners():
    wizard = Wizard(
        logged_in("add_upload", "add_reading"), f"{READINGS}N1,2022-02-01,900,km\nZ,2022-02-01,1,km"
    )
    stranger, overseer = logged_in("add_upload", name="b"), logged_in("add_upload", "delete_upload", name="c")
    for path in ("", "rejected/0/", "columns/0/"):
        assert stranger.get(wizard.url + path).status_code == 404
    assert overseer.get(wizard.url).status_code == 200
    assert overseer.post(wizard.url, {"action": "commit"}).status_code == 403
    wizard.commit()
    assert overseer.post(wizard.url, {"action": "undo"}).status_code == 403


def test_a_closed_account_imports_nothing():
    client = logged_in("add_upload", "add_reading")
    wizard = Wizard(client, f"{READINGS}N1,2022-02-01,900,km")
    client.post(wizard.url, {"action": "commit"})
    client.user.is_active = False
    client.user.save()
    run_waiting_imports()
    assert ("is closed" in wizard.upload.error, Reading.objects.count()) == (True, 0)
