from datetime import date

import pytest
from django.core.management import CommandError
from django.utils import timezone
from rest_framework.test import APIClient

from fleetlife.models import ApiToken
from tests.records import run


def client_with(key):
    return APIClient(headers={"Authorization": f"Bearer {key}"})


def test_a_key_is_shown_once_and_not_stored(admin_client, admin_user):
    key = admin_client.post("/admin/fleetlife/apitoken/add/", {"user": admin_user.pk, "name": "ERP"}).context[
        "key"
    ]
    assert key not in str(ApiToken.objects.values().get())
    assert client_with(key).get("/api/v1/vehicles/").status_code == 200
    assert client_with(key + "x").get("/api/v1/vehicles/").status_code == 401


@pytest.mark.parametrize(
    ("change", "message"), [({"revoked": True}, "revoked"), ({"expires": date(2020, 1, 1)}, "expired")]
)
def test_a_token_can_end(api, change, message):
    ApiToken.objects.update(**change)
    answer = api.get("/api/v1/vehicles/")
    assert (answer.status_code, message in answer.json()["detail"]) == (401, True)


def test_a_new_token_cannot_have_expired_already(admin_client, admin_user):
    with pytest.raises(CommandError, match="2020-01-01 has passed"):
        run("create_token", "admin", "--expires", "2020-01-01")
    form = {"user": admin_user.pk, "name": "ERP", "expires": "2020-01-01"}
    assert "2020-01-01 has passed" in admin_client.post("/admin/fleetlife/apitoken/add/", form).text
    assert not ApiToken.objects.exists()

    key = run("create_token", "admin", "--expires", str(timezone.localdate())).strip()
    assert client_with(key).get("/api/v1/depots/").status_code == 200
    # One that exists may still be ended, or edited after its end.
    admin_client.post(f"/admin/fleetlife/apitoken/{ApiToken.objects.get().pk}/change/", form)
    assert ApiToken.objects.get().expires == date(2020, 1, 1)


def test_a_read_only_token_reads_and_calculates_but_does_not_write(admin_user):
    api = client_with(run("create_token", "admin", "--read-only").strip())
    demand = {"family": "exponential", "params": {"mean": 100}, "units": 10, "monthly_usage": 50, "months": 1}
    assert api.get("/api/v1/depots/").status_code == 200
    assert api.post("/api/v1/calculators/demand/", demand).json()["expected"] == pytest.approx([5], rel=1e-4)
    assert api.post("/api/v1/depots/", {"name": "North"}).status_code == 403


def test_reading_needs_the_view_permission(django_user_model):
    django_user_model.objects.create_user("nobody")
    assert client_with(run("create_token", "nobody").strip()).get("/api/v1/vehicles/").status_code == 403


def test_failed_logins_lock_out_only_that_person(client, admin_user, settings):
    def log_in(name, password):
        return client.post("/admin/login/", {"username": name, "password": password}).status_code

    statuses = [log_in("typist", "wrong") for _ in range(settings.AXES_FAILURE_LIMIT)]
    assert (statuses[0], statuses[-1], log_in("admin", "password")) == (200, 429, 302)
