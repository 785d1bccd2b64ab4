"""Walk every route on the demo fleet: with each role, with a depot limit, and counting queries."""

import re
from collections import Counter

import pytest
from django.contrib.auth.models import Group, User
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from exchange.catalogue import REPORTS
from fleet.changes import mark_changed
from fleet.models import ComponentPart, Consumption, Depot, DepotLimit, JobLine, Part, Vehicle
from fleetlife import pipeline
from fleetlife.demo import load_demo
from fleetlife.roles import Role
from forecasting.models import PartForecast, StockCount
from forecasting.orders.publishing import publish_drafts
from tests.fleetlife import route_rules as rules
from tests.pages import MISSING, pages_and_lists, real_address, subject_of
from tests.routes import address, routes

pytestmark = pytest.mark.django_db

ROLES = dict(zip("mplva", Role, strict=True))
HIDDEN = "Elsewhere"


@pytest.fixture(scope="module", autouse=True)
def demo(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), transaction.atomic():
        load_demo(timezone.localdate())
        Depot.objects.filter(name="North").update(name=HIDDEN)
        for vehicle in Vehicle.objects.filter(depot__name=HIDDEN):
            Vehicle.objects.filter(pk=vehicle.pk).update(number=f"{HIDDEN}{vehicle.number}")
        mark_changed()
        assert pipeline.recompute(timezone.localdate(), everything=True) == []
        publish_drafts()
        pipeline.sweep()
        yield
        transaction.set_rollback(True)


def client_in(role, depot=None):
    user = User.objects.create_user(role.value, is_staff=True)
    user.groups.add(Group.objects.get(name=role))
    if depot:
        DepotLimit.objects.create(user=user, depot=Depot.objects.get(name=depot))
    client = Client()
    client.force_login(user)
    return client


def named_in(table, name):
    return next((who for who, names in table.items() if name in names.split()), None)


def rule_for(pattern, method):
    """Who may use the route; None where nobody has said."""
    shape = address(re.sub(r"\(\?P<app_label>[^)]*\)", "#", pattern), "#")
    parts = shape.strip("/").split("/")
    if who := shape.startswith("/api/v1/") and len(parts) > 2 and named_in(rules.RESOURCES, parts[2]):
        return who[method != "get"]
    if who := shape.startswith("/admin/") and named_in(rules.MODELS, "/".join(parts[1:3])):
        writes = parts[-1] in ("add", "delete", "password") or (method == "post" and parts[-1] == "change")
        return who[writes]
    if method == "post" and shape in rules.POSTS:
        return rules.POSTS[shape]
    return next(
        (who for who, names in rules.PAGES.items() if re.fullmatch("|".join(names.split()), shape)), None
    )


def methods_of(view):
    if hasattr(view, "actions"):
        return [method for method in view.actions if method != "head"]
    if hasattr(view, "cls"):
        return [method for method in ("get", "post") if hasattr(view.cls, method)]
    return ["get", "post"]


def answer(client, method, path):
    """A post holds only the button that the interval page looks for."""
    with transaction.atomic():
        response = getattr(client, method)(path, {"action": "adopt"} if method == "post" else None)
        transaction.set_rollback(True)
    return response


def closed_to_all(pattern, method):
    """Refusals that are about the record, or about what the request lacks, and not about the role."""
    return re.search(
        r"/delete/$|/autocomplete/$|/buyer/add/$|/(adoptedinterval|receipt|cancellation|workorder)/(add|.*change)/$",
        pattern,
    ) or (method == "post" and "/history/" in pattern)


def test_every_route_has_a_rule():
    assert [pattern for pattern, _ in routes() if rule_for(pattern, "get") is None] == []
    assert rule_for("/admin/something-new/", "get") is rule_for("/api/v1/something-new/", "get") is None


# The administrator reaches every route, and so shows that each works on PostgreSQL.
@pytest.mark.parametrize(
    "letter", ["a", *(pytest.param(letter, marks=pytest.mark.sqlite_is_enough) for letter in "mplv")]
)
def test_each_role_reaches_its_routes_and_no_others(letter):
    client, wrong = client_in(ROLES[letter]), []
    for pattern, view in routes():
        path = real_address(pattern, view)
        if path == "/api/v1/what-if/" and letter != "a":
            path += "?component=Turbocharger"  # All components take seconds, and one role asks for them.
        for method in methods_of(view) if "logout" not in path else ():
            allowed, status = letter in rule_for(pattern, method), answer(client, method, path).status_code
            # An address that only redirects, or whose record is missing, shows nothing to anyone.
            shows_nothing = pattern.endswith("object_id>/") or (str(MISSING) in path and status == 404)
            if allowed and status == 403 and not closed_to_all(pattern, method):
                wrong.append(f"refused: {method} {path}")
            elif status >= 500 or (not allowed and status != 403 and not shows_nothing):
                wrong.append(f"{status}: {method} {path}")
    assert wrong == []


def text_of(response):
    return (b"".join(response.streaming_content) if response.streaming else response.content).decode(
        errors="replace"
    )


def test_a_depot_limit_hides_other_depots_on_pages_in_exports_and_in_the_api():
    exports = [real_address(pattern, view) for pattern, view in routes() if "file_type" in pattern]
    exports += [f"/admin/export/?result={name}.csv" for name in REPORTS]
    exports += [f"{path}?export=csv" for path in pages_and_lists() if re.fullmatch(r"/admin/\w+/\w+/", path)]
    paths = [
        *pages_and_lists(),
        *exports,
        "/admin/due/?download=csv",
        "/admin/job/?q=Else",
        "/admin/serials/?q=S",
    ]
    limited, everywhere = client_in(Role.PLANNER, "Harbour"), client_in(Role.ADMINISTRATOR)
    assert sum(HIDDEN in text_of(everywhere.get(path)) for path in paths) > 20
    pages = {path: text_of(limited.get(path)) for path in paths}
    # A transfer has to name the depot at its other end.
    mentions = re.compile(rf"(?<!from )(?<!transfer_from...){HIDDEN}")
    assert [path for path, text in pages.items() if mentions.search(text) and "transfer" not in path] == []


def test_another_depots_record_cannot_be_opened_or_changed_by_its_id():
    client, reached, tried = client_in(Role.ADMINISTRATOR, "Harbour"), [], 0
    hidden = Depot.objects.get(name=HIDDEN).pk
    for pattern, view in routes():
        model = subject_of(pattern, view)
        record = (
            hasattr(model, "DEPOT_PATH")
            and model._default_manager.filter(**{model.DEPOT_PATH: hidden}).first()
        )
        for method in methods_of(view) if record and not pattern.endswith("object_id>/") else ():
            response = answer(client, method, real_address(pattern, view, record))
            tried += 1
            if response.status_code not in (403, 404, 405) and response.get("Location") != "/admin/":
                reached.append(f"{response.status_code}: {method} {pattern}")
    assert (reached, tried > 60) == ([], True)


def test_a_limited_user_cannot_write_into_another_depot():
    client = client_in(Role.PLANNER, "Harbour")
    reading = {
        "vehicle": Vehicle.objects.filter(depot__name=HIDDEN)[0].number,
        "date": "2020-01-01",
        "odometer": 1,
    }
    assert "Unknown vehicle" in client.post("/api/v1/readings/", reading | {"unit": "km"}).text
    vehicle = {"vehicle": "New", "model": "City 12", "in_service": "2020-01-01"}
    assert client.post("/api/v1/vehicles/", vehicle).status_code == 403
    assert client.post("/api/v1/vehicles/", vehicle | {"depot": "Harbour"}).status_code == 201


def test_no_page_or_list_makes_a_query_for_each_row():
    """The demo has 5 subsystems, 13 components and full pages of records, so a loop would repeat a query."""
    client, wrong = client_in(Role.ADMINISTRATOR), {}
    for path in pages_and_lists():
        with CaptureQueriesContext(connection) as queries:
            assert client.get(path).status_code in (200, 403), path
        shapes = Counter(re.sub(r"\d+|'[^']*'", "#", query["sql"]) for query in queries)
        if len(queries) > 45 or max(shapes.values(), default=0) > 4:
            wrong[path] = len(queries), shapes.most_common(1)[0][1], shapes.most_common(1)[0][0][:120]
    assert wrong == {}


@pytest.mark.parametrize(
    ("role", "shown", "not_shown"),
    [
        (Role.MECHANIC, "My work orders", "Replacements expected"),
        (Role.PLANNER, "Intervals to look at", "Replacements expected"),
        (Role.LOGISTICS, "Replacements expected", "Record a job"),
        (Role.READ_ONLY, "Replacements expected", "Intervals to look at"),
    ],
)
def test_each_role_has_a_home_page_for_its_job(role, shown, not_shown):
    page = client_in(role).get("/admin/").text
    assert (shown in page, not_shown in page) == (True, False)


def test_the_demos_store_holds_valid_records_and_one_part_that_fades():
    """Its rows are inserted without the importer's checks."""
    for model in (Part, ComponentPart, JobLine, Consumption, StockCount):
        for record in list(model.objects.order_by("pk"))[:: model.objects.count() // 10]:
            record.full_clean()
    months = PartForecast.objects.get(part__name="Oil filter, City 11").figures.expected
    assert (Part.objects.count() > 300, months[1] > 0, months[-1]) == (True, True, 0)
