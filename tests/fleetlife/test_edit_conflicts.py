"""Two people editing one record."""

import re

import pytest

from fleet.models import Component, Position, Reading
from fleet.services import save_record

pytestmark = pytest.mark.usefixtures("small_fleet")


def version_on(page):
    return re.search(r'name="_version" value="(\w+)"', page.text)[1]


def test_the_second_save_is_held_back_and_says_what_changed(admin_client):
    reading = Reading.objects.get(odometer=30000)
    path = f"/admin/fleet/reading/{reading.pk}/change/"
    form = {"vehicle": reading.vehicle_id, "date": reading.date, "unit": "km"}
    opened = version_on(admin_client.get(path))
    assert admin_client.post(path, form | {"odometer": 31000, "_version": opened}).status_code == 302

    refused = admin_client.post(path, form | {"odometer": 32000, "_version": opened})
    assert "admin changed this while you were editing it (odometer: 30000.0 → 31000.0)" in refused.text
    assert Reading.objects.get(pk=reading.pk).odometer == 31000

    admin_client.post(path, form | {"odometer": 32000, "_version": version_on(refused)})
    assert [version.odometer for version in reading.history.all()] == [32000, 31000, 30000]


def test_a_change_to_a_row_within_the_record_counts(admin_client):
    path = f"/admin/fleet/component/{Component.objects.get().pk}/change/"
    opened = version_on(admin_client.get(path))
    position = Position.objects.get()
    position.name = "left"
    save_record(position)
    assert version_on(admin_client.get(path)) != opened


def test_the_api_refuses_a_change_to_an_older_version(api):
    path = f"/api/v1/readings/{Reading.objects.get(odometer=30000).pk}/"
    opened = {"If-Match": api.get(path)["ETag"]}
    assert api.patch(path, {"odometer": 31000}, headers=opened).status_code == 200
    assert api.patch(path, {"odometer": 32000}, headers=opened).status_code == 412
    assert api.delete(path, headers=opened).status_code == 412
    assert api.get(path).json()["odometer"] == 31000


def test_the_history_shows_each_version_and_cannot_be_posted_to(admin_client):
    component = Component.objects.get()
    path = f"/admin/fleet/component/{component.pk}/history/"
    version = f"{path}{component.history.get().pk}/"
    assert [admin_client.get(path).status_code, admin_client.get(version).status_code] == [200, 200]
    assert admin_client.post(version, {"name": "x", "unit": "km"}).status_code == 403
