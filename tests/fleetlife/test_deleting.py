"""Deleting wipes no name from a history, and shows nobody the records of another depot."""

import pytest
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import ProtectedError
from django.test import Client

from fleet.models import Component, Depot, DepotLimit, Event, Vehicle, VehicleModel
from fleet.services import save_record
from fleetlife.roles import Role
from tests.records import PUMP, import_text

pytestmark = pytest.mark.usefixtures("small_fleet")

USERS = "/admin/auth/user/"


def person(name, depot=None):
    user = User.objects.create_user(name, is_staff=True)
    user.groups.set(user.groups.model.objects.filter(name=Role.ADMINISTRATOR))
    if depot:
        DepotLimit.objects.create(user=user, depot=save_record(Depot(name=depot)))
    client = Client()
    client.force_login(user)
    return user, client


@pytest.fixture
def author():
    user, client = person("author")
    assert client.post("/api/v1/depots/", {"name": "Yard"}).status_code == 201
    return user


@pytest.mark.parametrize("together", [False, True])
def test_a_user_with_a_history_is_deactivated_and_not_deleted(admin_client, author, together):
    selected = {"_selected_action": [author.pk, person("idle")[0].pk]}
    if together:
        page = admin_client.post(USERS, selected | {"action": "delete_selected", "post": "yes"})
    else:
        page = admin_client.post(f"{USERS}{author.pk}/delete/", {"post": "yes"})
    assert Depot.history.get(name="Yard").history_user == author
    assert (User.objects.count(), 'value="deactivate"' in page.text) == (3, True)

    admin_client.post(USERS, {"action": "deactivate", "_selected_action": [author.pk]})
    assert [user.username for user in User.objects.filter(is_active=False)] == ["author"]


def test_a_script_cannot_delete_such_a_user_either(author):
    with pytest.raises(ProtectedError, match="Deactivate"), transaction.atomic():
        User.objects.filter(pk=author.pk).delete()


def test_users_who_did_nothing_can_be_deleted(admin_client):
    first, second = person("first", "Yard")[0], person("second")[0]
    admin_client.post(f"{USERS}{first.pk}/delete/", {"post": "yes"})
    admin_client.post(USERS, {"action": "delete_selected", "post": "yes", "_selected_action": [second.pk]})
    assert [user.username for user in User.objects.all()] == ["admin"]


def test_nobody_deletes_or_deactivates_themselves(admin_client, admin_user):
    page = admin_client.post(f"{USERS}{admin_user.pk}/delete/", {"post": "yes"}, follow=True)
    assert "you cannot delete yourself" in page.text
    admin_client.post(USERS, {"action": "deactivate", "_selected_action": [admin_user.pk]})
    assert User.objects.get().is_active


def test_a_limited_users_delete_page_has_only_counts(admin_client):
    client, model = person("limited", "Yard")[1], Vehicle.objects.get(number="B-12").model
    pump = Component.objects.get(name=PUMP)
    for path, count in [
        (f"vehiclemodel/{model.pk}", f"{model.vehicles.count()} vehicle"),
        (f"component/{pump.pk}", f"{pump.events.count()} events"),
    ]:
        page = client.post(f"/admin/fleet/{path}/delete/", {"post": "yes"})
        assert ("B-12" in page.text, count in page.text) == (False, True)
        assert "B-12" in admin_client.get(f"/admin/fleet/{path}/delete/").text


def test_deleting_a_row_in_use_gives_a_limited_user_only_counts():
    client, position = person("limited", "Yard")[1], Event.objects.filter(vehicle__number="B-12")[0].position
    form = {"name": position.component.name, "unit": "km"}
    row = {"TOTAL_FORMS": 1, "INITIAL_FORMS": 1, "0-id": position.pk, "0-DELETE": "on"}
    form |= {f"positions-{name}": value for name, value in row.items()}
    page = client.post(f"/admin/fleet/component/{position.component_id}/change/", form)
    assert ("B-12" in page.text, f"used by {position.events.count()} events" in page.text) == (False, True)


def test_deleting_selected_users_names_no_other_depot():
    client, other = person("limited", "Yard")[1], person("other", "Far Quay")[0]
    page = client.post(USERS, {"action": "delete_selected", "_selected_action": [other.pk]})
    assert ("Far Quay" in page.text, 'name="post"' in page.text) == (False, True)


def test_the_api_refuses_with_counts(api):
    api.post("/api/v1/wear-studies/", {"name": "Pumps"})
    part = api.post("/api/v1/wear-parts/", {"study": "Pumps", "name": "Plunger", "wear_limit": 9}).json()[
        "id"
    ]
    api.post("/api/v1/wear-measurements/", {"part": part, "group": "A", "item": "1", "age": 100, "wear": 2})
    assert api.delete(f"/api/v1/wear-parts/{part}/").json() == {
        "non_field_errors": ["Other records refer to this one: 1 wear measurement."]
    }


def test_many_records_in_the_way_are_counted_and_not_listed(admin_client):
    import_text("vehicle,model,in_service\n" + "".join(f"B-{n},Bus,2020-01-01\n" for n in range(101)))
    model = VehicleModel.objects.get(name="Bus")
    page = admin_client.post(f"/admin/fleet/vehiclemodel/{model.pk}/delete/", {"post": "yes"}).text
    assert ("101 vehicles" in page, "B-12" in page, model.vehicles.count()) == (True, False, 101)
