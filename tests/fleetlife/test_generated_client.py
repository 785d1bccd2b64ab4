"""A client that openapi-python-client generates from the schema, used as an integrator would use it."""

import importlib
import io
import json
import pkgutil
import subprocess
import sys
from datetime import timedelta

import httpx
import pytest
from django.core.management import call_command
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections
from django.utils import timezone
from python_calamine import CalamineWorkbook

from fleetlife.models import ApiToken
from fleetlife.tokens import issue
from tests.records import run

pytestmark = pytest.mark.slow

PACKAGE = "fleetlife_client"


@pytest.fixture(scope="module")
def schema(tmp_path_factory):
    """The schema, from which a client has been generated and put on the path."""
    folder = tmp_path_factory.mktemp("client")
    call_command("spectacular", format="openapi-json", file=folder / "schema.json")
    (folder / "config.yml").write_text("post_hooks: []")  # They only format the code.
    options = f"--path schema.json --config config.yml --meta none --output-path {PACKAGE} --fail-on-warning"
    subprocess.run(
        [sys.executable, "-m", "openapi_python_client", "generate", *options.split()], cwd=folder, check=True
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield json.loads((folder / "schema.json").read_text())


def generated(name):
    return importlib.import_module(f"{PACKAGE}.{name}")


def test_every_operation_is_generated_and_imports(schema):
    modules = pkgutil.walk_packages(generated("api").__path__, f"{PACKAGE}.api.")
    imported = {
        importlib.import_module(each.name).__name__.rpartition(".")[2] for each in modules if not each.ispkg
    }
    assert imported == {each["operationId"] for path in schema["paths"].values() for each in path.values()}


@pytest.fixture
def call(schema, admin_user):
    """Calls one of the client's operations on the WSGI application, and returns what it parsed."""
    client = generated("client").AuthenticatedClient(
        "http://testserver",
        token=issue(ApiToken(user=admin_user, name="test")),
        headers={"Prefer": "handling=strict"},
        httpx_args={"transport": httpx.WSGITransport(get_wsgi_application())},
        raise_on_unexpected_status=True,
    )

    def call(operation, *arguments, status=200, **keywords):
        answer = generated(f"api.{operation}").sync_detailed(*arguments, client=client, **keywords)
        assert answer.status_code == status, answer.content
        return answer.parsed

    # As Django's test client does, so that the test's transaction outlasts a request.
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield call
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def test_the_loop_from_a_failure_to_a_published_order(call):
    models, today = generated("models"), timezone.localdate()

    def add(resource, request, **values):
        return call(
            f"{resource}.{resource}_create", body=getattr(models, request).from_dict(values), status=201
        )

    def days_ago(days):
        return str(today - timedelta(days))

    def state():
        run("recompute")
        [stock] = call("stock.stock_list", part_number="P-1").results
        [fit] = call("fits.fits_list", component="Pump", selected=True, whole_fleet=True).results
        return stock.on_hand, fit.failures

    # A made-up fleet: six buses, in each of which the pump has failed three times.
    add("models", "VehicleModelRequest", name="City")
    add("components", "ComponentRequest", name="Pump", unit="days")
    add("positions", "PositionRequest", component="Pump")
    add("suppliers", "SupplierRequest", name="Acme")
    add("parts", "PartRequest", part_number="P-1", components=["Pump"], supplier="Acme", lead_time_days=90)
    add("stock_counts", "StockCountRequest", part_number="P-1", date=days_ago(1), on_hand=1)
    pump = {"component": "Pump", "event": "failure"}
    for bus in range(6):
        add("vehicles", "VehicleRequest", vehicle=f"B{bus}", model="City", in_service=days_ago(400))
    history = [
        models.EventRequest.from_dict(pump | {"vehicle": f"B{bus}", "date": days_ago(days - 7 * bus)})
        for bus in range(6)
        for days in (310, 190, 80)
    ]
    assert call("events.events_bulk_create", body=history, status=201).added == 18
    assert state() == (1, 18)

    failure = add("events", "EventRequest", **pump, vehicle="B0", date=str(today), reference="Job 1")
    assert [each.id for each in call("events.events_list", reference="Job 1").results] == [failure.id]
    assert state() == (0, 19)

    [draft] = call("orders.orders_list").results
    [line] = draft.lines
    # Every pump fails about each 115 days, so the 90 days of lead time alone take more than four.
    assert (draft.status, line.part_number, line.on_hand, line.quantity > 4) == ("draft", "P-1", 0, True)
    order = call("orders.orders_publish_create", draft.id, body=models.PublishRequest(draft.fingerprint))
    assert (order.status, order.lines[0].outstanding) == ("published", line.quantity)

    types = models.OrdersDocumentRetrieveFileType
    text, workbook = (
        call("orders.orders_document_retrieve", order.id, supplier="Acme", file_type=each).payload
        for each in (types.CSV, types.XLSX)
    )
    assert "P-1" in text.read().decode()
    assert "P-1" in CalamineWorkbook.from_filelike(workbook).get_sheet_by_index(0).to_python()[1]

    call("orders.orders_receive_create", order.id, body=models.ReceiveRequest())
    assert state() == (line.quantity, 19)


def test_the_client_reads_refusals_and_sends_files(call):
    models, file = generated("models"), generated("types").File
    refusal = call("depots.depots_create", body=models.DepotRequest(""), status=400)
    assert refusal["name"] == ["This field may not be blank."]
    misspelt = models.DepotRequest.from_dict({"name": "Yard", "nmae": "Quay"})
    assert "“nmae”" in call("depots.depots_create", body=misspelt, status=400).detail

    vehicles = file(io.BytesIO(b"vehicle,model,in_service\nB1,City,2020-01-01\n"), "vehicles.csv")
    upload = call("imports.imports_create", body=models.NewImportRequest([vehicles]), status=202)
    assert upload.state == "checking"
