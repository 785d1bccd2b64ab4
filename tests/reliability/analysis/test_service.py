import math

import pytest

from fleet.models import Component
from tests.records import import_text
from tests.reliability.analysis.fleets import EVENTS, analysis, page_text, recompute


@pytest.fixture
def fleet(db):
    """Two vehicles run 1,000 hours in 100 days. A's pump is replaced halfway."""
    import_text(
        "vehicle,model,in_service\nA,M,2020-01-01\nB,M,2020-01-01",
        "vehicle,date,odometer,unit\nA,2020-04-10,1000,h\nB,2020-04-10,1000,h",
        f"""{EVENTS}
        A,2020-01-11,Pump,repair,100,h,,2
        A,2020-02-20,Pump,failure,500,h,,10
        A,2020-03-21,Pump,repair,800,h,,
        B,2020-03-01,Pump,repair,,,,6""",
    )
    recompute()


def test_mtbf_mttr_and_availability_follow_from_usage_and_downtime(fleet):
    found = analysis()
    assert found["daily_usage"] == pytest.approx(10)
    assert (found["mtbf"], found["mttr_hours"]) == pytest.approx((2000 / 4, 18 / 3))
    assert found["available"] == pytest.approx(1200 / 1206)  # 500 running hours take 50 days


def test_repairs_are_counted_at_the_age_of_the_part(fleet):
    repairs = analysis()["repairs"]
    assert repairs["time"] == pytest.approx([100, 300, 600])
    assert repairs["mean"] == pytest.approx([1 / 3, 2 / 3, 2 / 3 + 1])


def test_the_power_law_solves_its_likelihood_equation(fleet):
    shape, ends = analysis()["repairs"]["shape"]["estimate"], (500, 500, 1000)
    weighted = sum(end**shape * math.log(end) for end in ends) / sum(end**shape for end in ends)
    assert 1 / shape + math.log(100 * 300 * 600) / 3 == pytest.approx(weighted)


def test_a_repair_of_a_part_of_unknown_age_counts_for_mtbf_only(fleet, admin_client):
    import_text(
        "vehicle,model,in_service,history_from\nC,M,2019-01-01,2020-01-01",
        "vehicle,date,odometer,unit\nC,2020-01-01,3650,h\nC,2020-04-10,4650,h",
        f"{EVENTS}\nC,2020-03-01,Pump,repair,,,,\nC,2019-03-01,Pump,repair,,,,",
    )
    recompute()
    assert analysis()["mtbf"] == pytest.approx(3000 / 5)
    assert analysis()["repairs"]["repairs"] == 3
    assert "1 repair of a part of unknown age" in page_text(admin_client, Component.objects.get())
