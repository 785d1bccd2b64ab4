"""A change in a part's life, from the records to the finding, the forecast and the interval."""

import math
from datetime import date, timedelta

import numpy as np
import pytest

from fleet.models import Part, StoredFinding
from fleet.services import save_record
from fleet.stored_findings import answer_finding
from forecasting.models import OrderLine, PartForecast, StoredForecast
from reliability.analysis.models import StoredAnalysis
from tests.records import import_text, report, run

pytestmark = pytest.mark.django_db

TODAY = date(2023, 12, 31)
VANS = 40
PARTS = (
    "part_number,component,supplier,lead_time_days,unit_cost\nA,Pump,Acme,30,200\nB,,Cheapo,45,150",
    f"part_number,date,on_hand\nA,{TODAY},0\nB,{TODAY},0",
)


def import_fleet(
    days_of_life, batch=lambda ago: "", number=lambda ago, van: "", parts=(), model=lambda van: "Van"
):
    """Vans that run 100 km a day. A pump's life has a Weibull shape of 3, and a scale by its fitting day."""
    rng, vehicles, readings, events = np.random.default_rng(0), [], [], []
    for van in range(VANS):
        ago = age = int(rng.integers(1200, 1800))
        vehicles.append(f"V{van},{model(van)},{TODAY - timedelta(age)}")
        readings += [f"V{van},{TODAY - timedelta(day)},{100 * (age - day)},km" for day in range(0, age, 90)]
        while (ago := ago - math.ceil(days_of_life(ago) * rng.weibull(3))) >= 0:
            events.append(f"V{van},{TODAY - timedelta(ago)},Pump,failure,{batch(ago)},{number(ago, van)}")
    import_text(
        "\n".join(["vehicle,model,in_service", *vehicles]),
        "\n".join(["vehicle,date,odometer,unit", *readings]),
        *parts,
        "\n".join(["vehicle,date,component,event,batch,part_number", *events]),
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
    assert "Check whether the supplier" in finding.evidence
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


def shares_ordered():
    """Each number's share of the component's forecast."""
    total = StoredForecast.objects.get().expected
    return {each.part.number: each.expected / total for each in PartForecast.objects.all()}


def test_the_number_that_took_over_is_named_and_ordered_until_that_is_overruled():
    import_fleet(
        lambda ago: 160 if ago < 400 else 400, number=lambda ago, van: "B" if ago < 400 else "A", parts=PARTS
    )
    assert "B (Cheapo) took the place of A (Acme)" in StoredFinding.objects.get(kind="life_changed").evidence
    by_date = StoredAnalysis.objects.get().causes[-1]
    assert (by_date["question"], "accounts for" in by_date["sentence"]) == ("fitting_date", True)

    finding = StoredFinding.objects.get(kind="other_part_fitted")
    assert "used B and 0 used A" in finding.message
    assert shares_ordered() == pytest.approx({"A": 0, "B": 1}, abs=0.01)
    kit, fitted = OrderLine.objects.order_by("part__number")
    # Forty pumps that last 143 days on average need 21 replacements in the 75 days that B's order covers.
    assert (kit.quantity, 21 < fitted.quantity < 42) == (0, True)
    assert finding.message in kit.warnings
    assert finding.message in fitted.warnings
    assert "not here" not in " ".join(fitted.workings)
    for name in ("intervals", "forecast"):
        assert "other_part_fitted" in [each["kind"] for each in report(name)[0]["findings"]]

    answer_finding(finding, agrees=False)
    run("recompute", "--as-of", TODAY)
    assert shares_ordered() == pytest.approx({"A": 1, "B": 0}, abs=0.01)


def test_two_numbers_share_the_order_until_one_supersedes_the_other(admin_client):
    import_fleet(lambda ago: 100, number=lambda ago, van: "B" if van % 2 else "", parts=PARTS)
    shares = shares_ordered()
    assert shares == pytest.approx({"A": 0.5, "B": 0.5}, abs=0.12)
    assert sum(shares.values()) == pytest.approx(1, abs=0.01)
    assert all(line.quantity > 0 for line in OrderLine.objects.all())
    assert admin_client.get("/admin/forecast/").status_code == 200
    assert "Pump" in run("what_if")

    stand_in = Part.objects.get(number="B")
    stand_in.superseded_by = Part.objects.get(number="A")
    save_record(stand_in)
    run("recompute", "--as-of", TODAY)
    assert not StoredFinding.objects.filter(kind="other_part_fitted").exists()
    assert shares_ordered() == pytest.approx({"A": 1, "B": 0}, abs=0.01)


def test_a_kit_for_each_model_is_no_other_part():
    import_fleet(
        lambda ago: 400,
        number=lambda ago, van: "AB"[van % 2],
        parts=["part_number,component,model\nA,Pump,Van\nB,Pump,Bus"],
        model=lambda van: ("Van", "Bus")[van % 2],
    )
    assert not StoredFinding.objects.filter(kind="other_part_fitted").exists()
    assert shares_ordered() == pytest.approx({"A": 0.5, "B": 0.5}, abs=0.15)


def test_a_change_that_only_the_comparison_of_lives_shows_withholds_the_advice_until_it_is_answered(
    monkeypatch,
):
    monkeypatch.setattr("forecasting.demand.terms._CLEAR_CHANGE", math.inf)
    import_fleet(lambda ago: 160 if ago < 400 else 400)
    finding = StoredFinding.objects.get(kind="life_changed")
    assert ("seem to have another life" in finding.message, advised()) == (True, [])

    answer_finding(finding, agrees=True)
    run("recompute", "--as-of", TODAY)
    assert advised() == [pytest.approx(8000, rel=0.15)]
    assert StoredFinding.objects.get(kind="life_changed").agreed
