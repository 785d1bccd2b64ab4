"""Adopting an interval: its preview, its phase-in, the catch-up work, and a workshop that ignores it.

Six made-up buses run 100 km a day. Their pumps never fail, and four of them are past 100,000 km.
"""

import math

import pytest
from django.core.management import CommandError

from fleet.models import Depot, StoredFinding, Vehicle
from fleet.stored_findings import answer_finding
from forecasting.first_year import first_year
from reliability.planning.due.parts import due_parts, vehicle_parts
from reliability.planning.models import Recommendation
from reliability.planning.policies import adoptions_of, draft_decision, effect_on_other_models
from tests.records import import_text, report, run
from tests.reliability.planning.support import (
    READINGS,
    TODAY,
    VEHICLES,
    bus,
    component,
    computed,
    day,
    event,
    give_life,
    staff,
)

pytestmark = pytest.mark.django_db

AGES = {"1": 1300, "2": 1500, "3": 1400, "4": 1200, "5": 900, "6": 100}
DECISION = {"component": "Pump", "days": 1000, "effective_from": TODAY}


@pytest.fixture
def pump():
    for number, age in AGES.items():
        bus(number, age, depot="South" if number == "2" else "North")
    made = component(scale=1e9)
    import_text("part_number,component,unit_cost,lead_time_days\nP1,Pump,10,0")
    run("set_interval", "Pump", "--preventive-cost", 100, "--failure-cost", 500)
    computed("forecast")
    return made


def adopt(*options, since=TODAY):
    return run("adopt_interval", "Pump", "--days", 1000, "--effective-from", since, *options)


def ordered_up_to():
    return sum(line["order_up_to"] for line in computed("orders"))


def test_the_preview_shows_the_overdue_parts_and_the_first_year_and_stores_nothing(pump, api):
    year = api.get("/api/v1/adopted-intervals/preview/?component=Pump&days=1000").json()["first_year"]
    assert [part["vehicle"] for part in year["overdue_parts"]] == ["2", "3", "1", "4"]
    # The fifth pump reaches the interval within the year.
    assert [year[way]["cost"] for way in ("today", "at_once", "phased")] == pytest.approx(
        [0, 500, 500], abs=0.1
    )
    assert [year[way]["parts_in_30_days"] for way in ("at_once", "phased")] == pytest.approx([4, 1], abs=0.01)
    assert "Parts already past this interval: 4." in adopt("--preview")
    assert report("adopted") == []
    assert api.post("/api/v1/adopted-intervals/", DECISION).json()["first_year"] == year
    assert len(report("adopted")) == 1


def test_the_page_lists_only_the_planners_depot_and_adopts_with_a_phase_in(pump):
    planner = staff("add_adoptedinterval", "view_recommendation", depot=Depot.objects.get(name="South"))
    page = planner.get(f"/admin/intervals/{pump.pk}/preview/", DECISION)
    assert "<strong>4 parts</strong> are already past" in page.text
    assert [part.vehicle for part in page.context["listed"]] == ["2"]
    planner.post(
        f"/admin/intervals/{pump.pk}/", {**page.context["shown"], "action": "adopt", "phase_in_months": 6}
    )
    assert [(row["days"], row["phase_in_months"]) for row in report("adopted")] == [(1000, 6)]


def test_a_phase_in_that_makes_no_sense_is_refused(pump, admin_client):
    for options in (("--days", 5, "--phase-in-months", 0), ("--run-to-failure", "--phase-in-months", 3)):
        with pytest.raises(CommandError, match="--phase-in-months: "):
            run("adopt_interval", "Pump", *options)
    page = admin_client.get(f"/admin/intervals/{pump.pk}/preview/", DECISION | {"phase_in_months": 99})
    assert "phase_in_months" in page.context["form"].errors


def test_the_due_list_and_the_order_follow_a_phase_in_whose_turns_stay_put(pump):
    def turns():
        return {each.number: vehicle_parts(each.pk, TODAY)[0].due for each in Vehicle.objects.all()}

    adopt("--phase-in-months", 12, since=day(-5))
    assert ordered_up_to() == 1
    assert [row["vehicle"] for row in report("due")] == ["2"]
    assert turns() == {"2": day(-5), "3": day(86), "1": day(177), "4": day(268), "5": day(100), "6": day(900)}
    assert due_parts(Vehicle.objects.get(number="4").pk, TODAY) == []
    event("2", 2)
    assert ordered_up_to() == 0
    assert [turns()[number] for number in "314"] == [day(86), day(177), day(268)]


def test_every_total_and_chart_holds_the_catch_up_work(pump, api, admin_client):
    scenario = api.get("/api/v1/what-if/?component=Pump&interval_days=1000").json()["scenario"]
    adopt()
    assert ordered_up_to() == 4
    totals = api.get("/api/v1/forecast-totals/").json()
    groupings = [totals[name] for name in ("by_component", "by_part_number", "by_depot", "by_month")]
    spends = [scenario["spend"], totals["spend"], *(sum(row["spend"] for row in rows) for rows in groupings)]
    assert spends == pytest.approx([50] * 6, abs=0.01)
    for route in ("forecast-summaries", "part-forecasts"):
        assert api.get(f"/api/v1/{route}/").json()["results"][0]["expected"] == pytest.approx(5, abs=0.01)
    home = admin_client.get("/admin/").context["logistics"]["chart"]
    own = admin_client.get(f"/admin/forecast/{pump.pk}/").context["chart"]
    assert (home.categories[0], own.categories[0]) == ("Rest of Jan 2024",) * 2
    assert (sum(home.series[0].y), sum(own.series[1].y)) == pytest.approx((50, 5), abs=0.01)


def test_an_ignored_interval_is_found_and_a_promise_orders_the_overdue_parts(pump):
    adopt(since=day(-700))
    adopt(since=day(-3))  # the same again, which says nothing new about the workshop
    assert ordered_up_to() < 4
    finding = StoredFinding.objects.get(kind="interval_ignored")
    assert "Of the last 4 parts that fell due, 0 were changed on time" in finding.evidence
    answer_finding(finding, agrees=False)
    assert ordered_up_to() == 4
    assert StoredFinding.objects.get(kind="interval_ignored").agreed is False
    run("recompute", "--as-of", day(900))
    assert StoredFinding.objects.filter(kind="interval_ignored", agreed=None).count() == 1


@pytest.mark.parametrize(("since", "overdue", "planned"), [(-1, 4, 5), (0, 4, 5), (1, 5, 6)])
def test_the_preview_leaves_a_model_its_own_interval_when_adopting_does(pump, since, overdue, planned):
    import_text(
        f"{VEHICLES}\n7,Van,{day(-1100)},North,,",
        f"{READINGS}\n7,{TODAY},110000,km",
    )
    run("adopt_interval", "Pump", "--model", "Van", "--days", 5000, "--effective-from", TODAY)
    computed("forecast")
    decision = draft_decision(pump, days=1000, effective_from=day(since))
    year = first_year(decision, Vehicle.objects.all())
    assert (year.overdue, year.at_once.planned) == pytest.approx((overdue, planned), abs=0.01)
    assert ("Van keeps its own" in effect_on_other_models(decision)) == (since <= 0)
    adopt(since=day(since))
    assert bool(adoptions_of(pump, day(1)).own) == (since <= 0)


def test_the_preview_warns_of_a_likely_typing_error(pump, admin_client):
    give_life(pump, 2.5, 100_000)  # the best interval is near 50,000 km, or 500 days
    computed("intervals")
    for given, warned in (({"usage": 4000}, True), ({"days": 40}, True), ({"usage": 40_000}, False)):
        page = admin_client.get(f"/admin/intervals/{pump.pk}/preview/", {"effective_from": TODAY, **given})
        assert ("under a tenth of the recommended" in page.text) == warned
    assert '<th class="num">Planned</th>' in page.text  # so it shows on a phone too


def test_today_is_what_the_workshop_does_while_it_ignores_the_interval(pump, admin_client):
    def today():
        yearly = Recommendation.objects.get(chosen=True).yearly
        return yearly["today"], yearly["run_to_failure"]

    give_life(pump, 2.5, 150_000)
    event("2", 1300)  # a habit from before the interval, which says nothing about today
    adopt(since=day(-700))
    computed("intervals")
    ignoring, run_to_failure = today()
    assert ignoring == pytest.approx(run_to_failure)
    assert "what the workshop really does, since" in admin_client.get(f"/admin/intervals/{pump.pk}/").text
    finding = StoredFinding.objects.get(kind="interval_ignored")
    assert "The workshop left 4 on past the interval" in finding.evidence
    answer_finding(finding, agrees=False)
    computed("intervals")
    following, _ = today()
    # Weibull: the odds of reaching 100,000 km.
    odds = 1 / math.expm1((100_000 / 150_000) ** 2.5)
    assert following["planned"] / following["failures"] == pytest.approx(odds)
    assert "is the adopted one." in admin_client.get(f"/admin/intervals/{pump.pk}/").text
