"""Every part's forecast and order line. A steady use of so many a month must be forecast as about that."""

from datetime import date

import pytest
from django.db.models import ProtectedError
from scipy.stats import poisson

from fleet.models import Component, Position, Vehicle, VehicleModel
from fleet.services import delete_record, save_record
from forecasting.models import OrderLine, PartForecast, PublishedPartForecast, Receipt
from forecasting.orders.drafting import adjust
from forecasting.orders.publishing import publish, revise
from forecasting.orders.receiving import receive
from forecasting.parts.history import remaining_history
from tests.forecasting.records import add_event, add_issue, add_kit, add_line, add_part, months, use_monthly
from tests.forecasting.stores import (
    TODAY,
    add_component,
    change_part,
    count,
    level,
    line,
    order,
    part,
    recompute,
)
from tests.records import import_text, report

YEAR_END = date(2023, 12, 31)
PAST = months(14)  # January 2023 to February 2024


def about(value):
    return pytest.approx(value, rel=0.06)


def forecast(number):
    return [row for row in report("part-forecast") if row["part_number"] == number]


def change_vehicles(prefix, **values):
    for vehicle in Vehicle.objects.filter(number__startswith=prefix):
        vars(vehicle).update(values)
        save_record(vehicle)


def test_a_plain_kit_has_its_components_forecast_and_a_kit_of_two_twice_that(stores, api):
    add_kit("Filter", add_part("SEAL"), 2)
    add_part("IDLE")
    count("North", 0, number="SEAL")
    recompute()
    for renewals, single, double, idle in zip(
        report("forecast"), forecast("F-1"), forecast("SEAL"), forecast("IDLE"), strict=True
    ):
        assert renewals["month"] == single["month"] == double["month"] == idle["month"]
        for name in ("expected", "lower", "upper"):
            assert (single[name], double[name], idle[name]) == pytest.approx(
                (renewals[name], 2 * renewals[name], 0)
            )
    assert (single["source"], idle["source"]) == ("renewals", "none")
    assert (line(number="SEAL").expected, line(number="SEAL").quantity) == (12, 2 * poisson.ppf(0.95, 6))
    assert level(number="SEAL").stockout_chance == pytest.approx(poisson.sf(0, 3), abs=0.005)
    assert not OrderLine.objects.filter(part_number="IDLE").exists()
    (shown,) = api.get("/api/v1/part-forecasts/?part_number=seal").json()["results"]
    assert (shown["expected"], len(shown["months"])) == (pytest.approx(2 * 15 * 365 / 100), 13)


def test_each_depot_orders_for_its_own_mix_of_models(stores):
    truck = save_record(VehicleModel(name="Truck"))
    for number in ("N0", "N1", "N2"):
        change_vehicles(number, model_id=truck.pk)
    add_kit("Filter", add_part("F-9"), vehicle_model=truck)
    count("North", 0, number="F-9")
    recompute()
    assert (line().expected, line(number="F-9").expected) == pytest.approx((7 * 0.6, 3 * 0.6))
    assert line(number="F-9").quantity == poisson.ppf(0.95, 1.8)
    assert [each.part_number for each in order("South").lines.all()] == ["F-1"]
    assert [each["depot"] for each in report("forecast")[1]["by_depot"]] == ["North", "South"]


def test_positions_share_the_renewals(stores):
    rear = save_record(Position(component=Component.objects.get(), name="rear"))
    add_kit("Filter", add_part("F-R"), 3, position=rear)
    count("North", 0, number="F-R")
    recompute()
    # Half of a Poisson count is Poisson again.
    assert (line().expected, line(number="F-R").expected) == pytest.approx((3, 9))
    assert (line().order_up_to, line(number="F-R").order_up_to) == (6, 3 * poisson.ppf(0.95, 3))


def test_renewals_and_other_use_add_up_and_nothing_counts_twice(stores):
    for day in PAST:
        add_event("N0", day, "Filter")
    use_monthly("N0", "F-1", 11, PAST)
    add_line("N0", date(2024, 3, 9), "F-1", 3)
    recompute()
    april = forecast("F-1")[1]
    assert (april["source"], april["expected"] - 15 * 0.3) == ("both", about(10))
    assert (line().expected - 6, line("South").expected) == (about(20), 3)
    assert line().expected < line().order_up_to < 10 + 2 * 20
    why = " ".join(line().workings)
    assert "6.0 replacements of Filter are expected here in 60 days. Their kits use 6.0" in why
    assert "Other use, apart from those replacements: 113 in the last 12 months" in why


def test_a_component_without_a_forecast_does_not_block_a_part_with_a_history(stores):
    add_component("Belt", mean=None)
    add_kit("Belt", add_part("B-1"))
    use_monthly("N0", "B-1", 10, [*PAST, date(2024, 3, 1)])
    count("North", 0, TODAY, number="B-1")
    recompute()
    belts = line(number="B-1")
    assert (belts.problem, belts.expected) == ("", pytest.approx(20, rel=0.15))
    assert "Belt has no usable forecast" in belts.warnings[0]


def test_a_store_lists_what_it_used_or_counted_and_no_more(stores):
    for number in ("USED", "COUNTED", "ELSEWHERE"):
        add_part(number)
    add_line("N0", date(2024, 3, 1), "USED", 1)
    add_line("S0", date(2024, 3, 1), "ELSEWHERE", 1)
    count("North", 4, number="COUNTED")
    recompute()
    lines = [
        (each.part_number, each.quantity, "no stock count" in each.problem) for each in order().lines.all()
    ]
    assert lines == [("COUNTED", 0, False), ("F-1", 8, False), ("USED", None, True)]


@pytest.fixture
def two_models(db):
    """Two vans and two trucks. In 2023 each van used 5 of VAN a month, and every vehicle 5 of ALL."""
    rows = [f"{model[0]}{n},{model},2020-01-01" for model in ("Van", "Truck") for n in (1, 2)]
    import_text("\n".join(["vehicle,model,in_service", *rows]))
    for number, vehicles in (("VAN", ["V1", "V2"]), ("ALL", ["V1", "V2", "T1", "T2"])):
        add_part(number)
        for vehicle in vehicles:
            use_monthly(vehicle, number, 5, months(12))


def test_demand_follows_planned_retirements_and_arrivals(two_models):
    change_vehicles("V", retired=date(2024, 3, 31))
    import_text("vehicle,model,in_service\nT3,Truck,2024-07-01")
    recompute(YEAR_END)
    van, both = ([row["expected"] for row in forecast(number)] for number in ("VAN", "ALL"))
    assert (van[0], van[3:]) == (about(10), [0] * 9)
    assert (both[0], both[4], both[6]) == (about(20), about(10), about(15))


def test_the_months_before_the_job_lines_begin_are_not_observed(two_models):
    add_component("Belt")
    add_event("V1", date(2021, 1, 1), "Belt")
    history = remaining_history(date(2023, 6, 15))
    assert history.months[-6:] == months(6)
    assert history.use.observed[0].tolist() == [0] * 36 + [1] * 5 + [0.5]
    assert history.use.quantity[:, -1].tolist() == [10, 20]


def test_records_that_stopped_are_not_read_as_no_use(two_models):
    count(None, 0, number="VAN")
    recompute(date(2024, 12, 31))
    assert forecast("VAN")[0]["expected"] == about(10)
    assert "The records stop on 2023-12-01" in line(None, number="VAN").warnings[0]


def test_a_superseded_numbers_history_goes_to_its_successor(two_models):
    change_part("VAN", superseded_by_id=add_part("VAN-2").pk)
    recompute(YEAR_END)
    old, new = forecast("VAN")[0], forecast("VAN-2")[0]
    assert (old["expected"], old["source"], new["expected"]) == (0, "superseded", about(10))


def test_a_site_with_only_parts_and_issues_publishes_receives_and_revises(db, api, settings):
    settings.AS_OF = YEAR_END
    clip = add_part("CLIP", name="Trim clip", unit_cost="0.004")
    for day in months(12):
        add_issue(day, "CLIP", 1000)
    count(None, 0, YEAR_END, number="CLIP")
    recompute(YEAR_END)
    assert [row["expected"] for row in forecast("CLIP")] == [pytest.approx(1000, rel=0.07)] * 12
    assert line(None, number="CLIP").quantity > line(None, number="CLIP").expected == about(1970)

    adjust(order(None), clip, 2004, "A full box")
    published = publish(order(None))
    shown = api.get(f"/api/v1/orders/{published.pk}/").json()
    assert (shown["cost"], shown["lines"][0]["unit_cost"]) == ("8.02", "0.004")
    assert "Trim clip" in api.get(f"/api/v1/orders/{published.pk}/document/").getvalue().decode()
    kept = PublishedPartForecast.objects.get().arrays
    assert (kept["parts"], kept["expected"].sum()) == (
        [clip.pk],
        pytest.approx(PartForecast.objects.get().expected),
    )

    revised = revise(published, {clip: 3000}, "More")
    assert line(None, number="CLIP").on_order == 3000
    assert [each.quantity for each in receive(revised, None, YEAR_END)] == [3000]


def test_a_part_goes_with_its_draft_lines_but_not_with_published_ones(published):
    add_kit("Filter", add_part("SEAL"))
    recompute()
    assert line(number="SEAL")
    delete_record(part("SEAL"))
    with pytest.raises(ProtectedError, match="OrderLine"):
        delete_record(part())


def test_a_delivery_of_many_lines_is_recorded_once_and_never_beyond_the_order(stores, api):
    for number in ("A", "B"):
        add_kit("Filter", add_part(number))
        count("North", 0, number=number)
    recompute()
    url = f"/api/v1/orders/{publish(order()).pk}/receive/"

    def deliver(reference, *quantities):
        lines = [
            {"part_number": n, "quantity": q} for n, q in zip(("A", "B", "F-1"), quantities, strict=True)
        ]
        return api.post(url, {"reference": reference, "lines": lines}, format="json")

    assert "Only 8 of F-1" in deliver("first", 1, 2, 9).text
    assert [deliver("first", 1, 2, 3).status_code for _ in range(2)] == [200, 200]
    assert sorted(Receipt.history.exclude(history_user=None).values_list("quantity", flat=True)) == [1, 2, 3]
    receive(order(status="published"), None, date(2024, 3, 11))
    recompute(date(2024, 3, 11))
    assert [level(number=number).on_hand for number in ("A", "B", "F-1")] == [10, 10, 10]
