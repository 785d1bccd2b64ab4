"""schemathesis against our own schema, on the demo fleet. API_SEED and API_EXAMPLES explore further."""

import os

import pytest
from django.utils import timezone

from exchange.background import run_waiting_imports
from fleet.web.api import RequestRate
from fleetlife import pipeline
from fleetlife.demo import load_demo, simulation
from fleetlife.models import ApiToken
from fleetlife.tokens import issue
from forecasting.models import Buyer
from tests.fleetlife.api_fuzzing import Fuzzer

pytestmark = pytest.mark.slow

SEED, EXAMPLES = int(os.environ.get("API_SEED", 1)), int(os.environ.get("API_EXAMPLES", 2))


def recompute():
    run_waiting_imports()
    assert pipeline.recompute(timezone.localdate()) == []


@pytest.fixture
def fuzzer(transactional_db, live_server, admin_user, monkeypatch, settings):
    settings.HAS_MAIL_SERVER = True
    monkeypatch.setattr(RequestRate, "THROTTLE_RATES", {"api": None, "calculators": None})
    younger = [
        model._replace(purchases=tuple((max(age / 3, 0.5), count) for age, count in model.purchases))
        for model in simulation.MODELS
    ]
    monkeypatch.setattr(simulation, "MODELS", younger)
    load_demo(timezone.localdate())
    Buyer.objects.all().delete()  # A site has one at most, and adding it must be tried too.
    recompute()
    pipeline.sweep()
    fuzzer = Fuzzer(live_server.url, issue(ApiToken(user=admin_user, name="test")), SEED)
    # An open session would keep the server's thread connected to the test database.
    with fuzzer.session:
        yield fuzzer


def test_every_operation_keeps_to_the_schema(fuzzer):
    fuzzer.run(EXAMPLES, run_waiting_imports)
    # Whatever was accepted must not break the recompute, or the lists of its results.
    recompute()
    fuzzer.read_lists()
    assert not fuzzer.findings, "\n\n".join(f"{label}\n{text}" for label, text in fuzzer.findings.items())
    assert [label for label, statuses in fuzzer.statuses.items() if min(statuses) >= 300] == []
