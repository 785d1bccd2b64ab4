import pytest

from fleet.models import Component, Subsystem
from fleet.services import save_record
from fleet.snapshot import ComponentRecords, take_snapshot
from fleet.today import planning_date
from reliability.analysis.groups import groups_of
from tests.records import import_text, report
from tests.reliability.analysis.fleets import EVENTS, recompute


@pytest.fixture
def fleet(db):
    import_text(
        "vehicle,model,in_service\nA1,Alpha,2020-01-01\nB1,Beta,2020-01-01",
        "vehicle,date,odometer,unit\nA1,2020-12-01,1000,h\nB1,2020-12-01,900,h",
        f"""{EVENTS}
        A1,2020-03-01,Pump,failure,200,h,Seal,
        A1,2020-06-01,Block,overhaul,500,h,,
        A1,2020-08-01,Pump,failure,700,h,bearing,
        A1,2020-10-01,Block,overhaul,800,h,,
        B1,2020-05-01,Pump,failure,400,h,seal,
        B1,2020-05-01,Block,overhaul,400,h,,
        B1,2020-07-01,Pump,failure,550,h,,""",
    )


def groups():
    """Each group's lives as (entry, time, failed)."""
    records = ComponentRecords.of(Component.objects.get(name="Pump"), take_snapshot(planning_date()))
    return {
        name: sorted(zip(data.entry.tolist(), data.time.tolist(), data.failed.tolist(), strict=True))
        for name, data in groups_of(records, records.lives.fittable())
    }


def test_each_model_has_its_own_lives(fleet):
    assert groups()["model: Alpha"] == [(0, 200, True), (0, 300, False), (0, 500, True)]
    assert groups()["model: Beta"] == [(0, 150, True), (0, 350, False), (0, 400, True)]


def test_other_modes_count_as_suspensions_whatever_the_spelling(fleet):
    modes = {name: lives for name, lives in groups().items() if name.startswith("mode:")}
    assert {len(lives) for lives in modes.values()} == {6}
    assert {name: [time for _, time, failed in lives if failed] for name, lives in modes.items()} == {
        "mode: seal": [200, 400],
        "mode: bearing": [500],
        "mode: (not recorded)": [150],
    }


def test_a_life_that_spans_the_first_overhaul_is_cut_there(fleet):
    assert groups()["overhaul: before"] == [(0, 200, True), (0, 300, False), (0, 400, True)]
    assert groups()["overhaul: after"] == [(0, 150, True), (0, 300, False), (0, 350, False), (300, 500, True)]


def test_an_overhaul_of_another_subsystem_does_not_count(fleet):
    block = Component.objects.get(name="Block")
    block.subsystem = save_record(Subsystem(name="Engine"))
    save_record(block)
    assert "overhaul: before" not in groups()


def test_a_group_with_too_few_failures_is_listed_without_a_choice(fleet):
    recompute()
    (row,) = [row for row in report("fits", "--component", "Pump") if row["group"] == "model: Alpha"]
    assert (row["status"], row["selected"], row["failures"]) == ("too_few_failures", False, 2)
