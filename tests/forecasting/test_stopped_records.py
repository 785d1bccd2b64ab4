"""Days after the last record are unobserved. They are not days on which nothing was used."""

from datetime import date, timedelta

import pytest

from fleet.derive.coverage.pauses import find_stop
from forecasting.parts.history import coverage_on
from tests.forecasting.records import add_issue, add_part, months, use_monthly
from tests.forecasting.stores import add_component, line, recompute
from tests.records import import_text, report

LAST = date(2023, 11, 30)


@pytest.mark.parametrize(
    ("days", "longest_pause"),
    [(range(100), 7), (range(0, 300, 10), 50), ([*range(50), *range(80, 200)], 31)],
    ids=["a week", "five mean gaps", "the longest gap"],
)
def test_a_pause_is_a_stop_only_when_it_is_unusual(days, longest_pause):
    assert find_stop(days, days[-1] + longest_pause) is None
    assert find_stop(days, days[-1] + longest_pause + 1).day == days[-1]


def test_services_go_on_through_the_days_that_are_not_on_record(db):
    """Twenty vans are serviced every 60 days, one every third day. One more arrives after the last record."""
    starts = {f"V{n}": LAST - timedelta(360 + 3 * n) for n in range(20)}
    vehicles = [f"{van},Van,{start}" for van, start in starts.items()]
    import_text("\n".join(["vehicle,model,in_service", *vehicles, "NEW,Van,2023-12-10"]))
    add_component("Oil", mean=None)
    services = [
        f"{van},{start + timedelta(60 * n)},Oil,preventive"
        for van, start in starts.items()
        for n in range(1, 7)
    ]
    import_text("\n".join(["vehicle,date,component,event", *services]), "component,part_number\nOil,OIL")
    recompute(date(2023, 12, 31))
    assert sum(row["expected"] for row in report("forecast")) == pytest.approx(21 * 366 / 60, rel=0.03)
    assert "The records stop on 2023-11-30, 31 days ago" in report("orders")[0]["warnings"][0]


def test_a_parts_own_history_ends_with_the_records(db):
    import_text("vehicle,model,in_service\nV1,Van,2020-01-01")
    add_part("CLIP")
    use_monthly("V1", "CLIP", 2, [LAST - timedelta(ago) for ago in range(360, -1, -2)])
    recompute(date(2024, 1, 20))
    clips = line(None, number="CLIP")
    assert clips.expected == pytest.approx(clips.part.days_to_cover, rel=0.05)  # one a day
    assert "stop on 2023-11-30, 51 days ago" in clips.warnings[0]


def test_monthly_issues_cover_their_whole_month(db):
    add_part("CLIP")
    for first in months(11):
        add_issue(first, "CLIP", 30)
    assert [coverage_on(day).stopped for day in (date(2023, 11, 20), date(2023, 12, 5))] == [None, None]
    later = coverage_on(date(2023, 12, 21))
    assert (later.stopped, later.end) == (LAST, LAST.toordinal())


def test_the_parts_of_a_silent_vehicle_are_no_longer_forecast(db):
    """Both had a job every month, but the truck's last was in May."""
    import_text("vehicle,model,in_service\nV1,Van,2023-01-01\nT1,Truck,2023-01-01")
    for number in ("VAN", "TRUCK", "BOTH"):
        add_part(number)
    for vehicle, own, count in (("V1", "VAN", 11), ("T1", "TRUCK", 5)):
        for number in (own, "BOTH"):
            use_monthly(vehicle, number, 1, months(count))

    def next_year(day):
        recompute(day)
        rows = report("part-forecast")
        return [sum(row["expected"] for row in rows if row["part_number"] == n) for n in ("TRUCK", "BOTH")]

    assert min(next_year(date(2023, 7, 1))) > 8  # two of its gaps
    assert next_year(LAST) == [0, pytest.approx(12, rel=0.15)]
    assert "without a retirement" in line(None, number="BOTH").warnings[0]
    import_text("vehicle,model,in_service,retired\nT1,Truck,2023-01-01,2023-05-31")
    recompute(LAST)
    assert report("findings") == []
