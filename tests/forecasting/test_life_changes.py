"""A change in a part's life, from the records to the finding, the forecast and the interval."""

import math
from datetime import date, timedelta

import numpy as np
import pytest

from fleet.models import StoredFinding
from fleet.stored_findings import answer_finding
from forecasting.models import StoredForecast
from tests.records import import_text, report, run

pytestmark = pytest.mark.django_db

TODAY = date(2023, 12, 31)
VANS = 40


def import_fleet(days_of_life, batch=lambda ago: ""):
    """Vans that run 100 km a day. A pump's life has a Weibull shape of 3, and a scale by its fitting day."""
    rng, vehicles, readings, events = np.random.default_rng(0), [], [], []
    for van in range(VANS):
        ago = age = int(rng.integers(1200, 1800))
        vehicles.append(f"V{van},Van,{TODAY - timedelta(age)}")
        readings += [f"V{van},{TODAY - timedelta(day)},{100 * (age - day)},km" for day in range(0, age, 90)]
        while (ago := ago - math.ceil(days_of_life(ago) * rng.weibull(3))) >= 0:
            events.append(f"V{van},{TODAY - timedelta(ago)},Pump,failure,{batch(ago)}")
    import_text(
        "\n".join(["vehicle,model,in_service", *vehicles]),
        "\n".join(["vehicle,date,odometer,unit", *readings]),
        "\n".join(["vehicle,date,component,event,batch", *events]),
    )
    run("set_interval", "Pump", "--preventive-cost", 300, "--failure-cost", 1500)
    run("recompute", "--as-of", TODAY)


def advised():
    return [row["interval"] for row in report("intervals") if row["chosen"]]


def test_the_interval_is_advised_for_the_newer_parts_until_the_change_is_overruled():
    import_fleet(lambda ago: 160 if ago < 400 else 400)
    finding = StoredFinding.objects.get(kind="life_changed")
    assert (TODAY - date.fromisoformat(finding.facts["day"])).days == pytest.approx(400, abs=40)
    # With a shape of 3 and a failure that costs five planned changes, the best interval is half the scale.
    assert advised() == [pytest.approx(8000, rel=0.15)]
    assert "Parts fitted after" in StoredForecast.objects.get().explanation

    answer_finding(finding, agrees=False)
    run("recompute", "--as-of", TODAY)
    assert StoredFinding.objects.get(kind="life_changed").agreed is False
    assert advised() != [pytest.approx(8000, rel=0.15)]
    assert "Parts fitted after" not in StoredForecast.objects.get().explanation


def test_no_interval_is_advised_while_few_of_the_newer_parts_have_failed():
    import_fleet(lambda ago: 1000 if ago < 500 else 300)
    finding = StoredFinding.objects.get(kind="life_changed")
    assert "times as long as earlier ones" in finding.message
    assert advised() == []

    answer_finding(finding, agrees=True)
    run("recompute", "--as-of", TODAY + timedelta(5))
    assert StoredFinding.objects.get(kind="life_changed", agreed=True).facts == finding.facts


def test_a_bad_batch_that_is_no_longer_fitted_is_not_carried_on():
    def batch(ago):
        return "C" if ago < 90 else "b7" if ago < 450 else "A"

    import_fleet(lambda ago: 140 if batch(ago) == "b7" else 400, batch)
    forecast = StoredForecast.objects.get()
    assert "Batches differ" in forecast.explanation
    with_the_bad_batch = VANS * 365 / (140 * math.gamma(4 / 3))
    assert forecast.expected < 0.7 * with_the_bad_batch
