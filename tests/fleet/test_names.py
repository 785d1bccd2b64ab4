"""Names are compared in one way, on both databases."""

import sys

import pytest
from django.apps import apps
from django.db import IntegrityError, connection, transaction
from django.db.models import Value

from fleet.models import Component, Depot, Event, Part, Vehicle
from fleet.names import NameKey, name_key
from tests.records import PUMP, import_text

pytestmark = pytest.mark.django_db

SAME_NAMES = [
    ("Ölfilter", "ölfilter"),
    ("Straße", "STRASSE"),
    ("ΦΑΝΟΣ", "φανοσ"),
    ("Фильтр", "ФИЛЬТР"),
    ("Frein à main", "Frein a\u0300 main"),
    ("Oil filter", "oil \u00a0filter"),
]


@pytest.mark.parametrize(("name", "twin"), SAME_NAMES)
def test_a_name_is_used_once_and_found_by_its_twin(api, name, twin):
    assert api.post("/api/v1/depots/", {"name": name}).status_code == 201
    refusal = api.post("/api/v1/depots/", {"name": twin})
    assert (refusal.status_code, "That name is already in use." in refusal.text) == (400, True)
    with pytest.raises(IntegrityError), transaction.atomic():
        Depot.objects.bulk_create([Depot(name=twin)])
    assert Depot.objects.get(name__iexact=twin).name == name


def test_a_record_is_found_by_its_new_name_however_it_was_renamed():
    depot = Depot.objects.create(name="North")
    Depot.objects.update(name="Évry")
    assert Depot.objects.get(name__iexact="évry") == depot
    depot.name = "Örebro"
    Depot.objects.bulk_update([depot], ["name"])
    assert Depot.objects.get(name__iexact="örebro") == depot


def test_an_accent_makes_another_name(api):
    for name in ("Ölfilter", "Olfilter"):
        assert api.post("/api/v1/components/", {"name": name}).status_code == 201


def test_a_page_refuses_a_twin_and_lets_a_record_change_its_own_case(admin_client):
    depot = Depot.objects.create(name="Évry")
    assert (
        "That name is already in use." in admin_client.post("/admin/fleet/depot/add/", {"name": "évry"}).text
    )
    admin_client.post(f"/admin/fleet/depot/{depot.pk}/change/", {"name": "ÉVRY"})
    assert [each.name for each in Depot.objects.all()] == ["ÉVRY"]


def test_entries_filters_and_searches_fold_accented_letters(api, admin_client, small_fleet):
    event = {"vehicle": "b-12", "date": "2023-07-01", "component": "POMPE À INJECTION", "event": "repair"}
    assert api.post("/api/v1/events/", event | {"reference": "Réf. 100%"}).json()["component"] == PUMP
    import_text(f"vehicle,date,component,event,serial\n007,2023-07-02,{PUMP},failure,Série-1")

    assert api.get("/api/v1/events/", {"component": "POMPE À INJECTION"}).json()["count"] == 8
    assert api.get("/api/v1/events/", {"serial": "SÉRIE-1"}).json()["count"] == 1
    for words, found in (("À", 8), ("RÉF.", 1), ("SÉRIE", 1), ("%", 1), ("_", 0)):
        assert admin_client.get("/admin/fleet/event/", {"q": words}).context["cl"].result_count == found


def test_the_database_gives_the_same_key_as_python_for_every_cased_letter_and_space():
    characters = [each for each in map(chr, range(1, sys.maxunicode + 1)) if name_key(each) != each]
    cased = "x".join(each for each in characters if each.isspace() or each.casefold() != each)
    Depot.objects.create(name="North")
    for text in (cased, " " + "x ".join(map(chr, range(1, 128))), "E\u0301 ", ""):
        assert Depot.objects.values_list(NameKey(Value(text)), flat=True).get() == name_key(text)


@pytest.mark.parametrize(
    ("model", "field"), [(Part, "number"), (Vehicle, "number"), (Component, "name"), (Event, "serial")]
)
def test_a_lookup_by_name_uses_an_index(model, field):
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL enable_seqscan = off")  # these tables are too small to need one
    plan = model.objects.filter(**{f"{field}__iexact": "Ö-1"}).order_by().explain()
    assert f"({field}_key=?)" in plan or f"Index Cond: ({field}_key = " in plan


def test_no_index_relies_on_a_database_to_fold_case():
    for model in apps.get_models():
        declared = repr([*model._meta.constraints, *model._meta.indexes])
        assert not any(function in declared for function in ("Lower(", "Upper(", "NameKey(")), model
