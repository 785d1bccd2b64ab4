"""Expected values are those of the pump study's records."""

import pytest
from django.core.exceptions import ValidationError

from reliability.analysis.choice import life_chooser
from reliability.analysis.models import FitChange, StoredAnalysis
from reliability.analysis.queries import planning_life
from reliability.stats import FAMILIES, LifeData
from tests.records import import_files, report, small_fleet_files
from tests.reliability.analysis.fleets import (
    PUMP_WEIBULL,
    analysis,
    load_lives,
    pin,
    pump_lives,
    recompute,
    selected,
)
from tests.shared_data import shared_path


@pytest.fixture
def pump(db):
    return load_lives(pump_lives())


def test_every_family_is_stored_and_one_is_planned_on(pump):
    chosen = selected()
    assert sorted(row["family"] for row in report("fits")) == sorted(FAMILIES)
    assert chosen["params"] == pytest.approx(PUMP_WEIBULL, rel=1e-5)
    assert planning_life(pump).params == chosen["params"]
    assert {"lognormal", "gamma"} <= {row["family"] for row in report("fits") if row["near_tie"]}


def test_the_buses_weibull_is_listed_with_one_choice_for_each_group(db):
    import_files(*(shared_path(f"buses/{name}.csv") for name in ("vehicles", "readings", "events")))
    recompute("1985-12-31")
    rows = report("fits")
    (weibull,) = [row for row in rows if (row["group"], row["family"]) == (None, "weibull")]
    assert weibull["params"] == pytest.approx({"shape": 3.79389, "scale": 263_260}, rel=1e-5)
    fitted = {row["group"] for row in rows if row["status"] == "ok"}
    assert len(fitted) > 1
    assert sorted(str(row["group"]) for row in rows if row["selected"]) == sorted(map(str, fitted))


def test_the_last_choice_stays_while_it_is_nearly_as_good(pump):
    recompute()
    StoredAnalysis.objects.update(automatic_family="gamma")
    assert selected(as_of="2021-07-01")["family"] == "gamma"


def test_a_clearly_worse_choice_is_dropped(pump):
    recompute()
    StoredAnalysis.objects.update(automatic_family="exponential")
    assert selected(as_of="2021-07-01")["family"] == "weibull"


def test_a_choice_from_a_later_day_does_not_reach_back(pump):
    recompute()
    StoredAnalysis.objects.update(automatic_family="gamma")
    assert selected(as_of="2021-05-01")["family"] == "weibull"


def test_a_pinned_family_is_used_and_leaves_no_trace_when_lifted(pump):
    pin(pump, family="gamma")
    assert selected()["params"] == pytest.approx({"shape": 2.79972, "scale": 351.387}, rel=1e-5)
    pin(pump, family="")
    assert selected()["family"] == "weibull"


@pytest.mark.parametrize(
    ("settings", "shape", "scale"),
    [
        ({"method": "rrx"}, 2.2669, 902.54),
        ({"method": "rrx", "ties": "listed"}, 2.2742, 898.09),
        ({"method": "rry"}, 2.1433, 954.88),
    ],
)
def test_a_pinned_method_gives_the_studys_figures(pump, settings, shape, scale):
    pin(pump, family="weibull", **settings)
    assert selected()["params"] == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)


def test_the_bias_correction_lowers_the_shape(pump):
    pin(pump, bias_correction=True)
    assert 1.8 < selected()["params"]["shape"] < PUMP_WEIBULL["shape"] - 0.01


def test_a_pinned_family_without_a_fit_falls_back_with_a_warning(pump):
    pin(pump, family="weibull_mixture")
    assert selected()["family"] == "weibull"
    assert "pinned weibull_mixture gives no fit" in analysis()["summary"]["warnings"][0]


def test_ranks_on_late_entries_fall_back_with_the_reason(db):
    import_files(*small_fleet_files())
    recompute("2023-12-31")
    pin(StoredAnalysis.objects.get().component, method="rrx")
    recompute("2023-12-31")
    summary = report("life-analyses")[0]["summary"]
    assert summary["method"] == "mle"
    assert "entered the records late" in summary["warnings"][0]


def test_too_few_failures_give_a_status_and_no_number(db):
    pump = load_lives([(100, True), (200, True), (300, False)])
    assert selected() is None
    assert planning_life(pump) is None
    assert {(row["status"], len(row["params"])) for row in report("fits")} == {("too_few_failures", 0)}


def test_failures_alone_are_warned_of(db):
    load_lives([(hours, True) for hours in (100, 250, 300, 420)])
    recompute()
    assert any("failures only" in warning for warning in analysis()["summary"]["warnings"])


def test_weibayes_stands_in_until_there_are_failures_enough(db):
    pump = load_lives([(300, True), (400, False), (1200, False)])
    pin(pump, assumed_shape=2)
    chosen = selected()
    assert chosen["method"] == "weibayes"
    assert chosen["params"]["scale"] == pytest.approx(1300)  # √(300² + 400² + 1200²)
    load_lives([(100 * number, True) for number in range(1, 9)], first=10)
    assert selected()["method"] == "weibayes"
    load_lives([(950, True)], first=20)
    assert selected()["method"] == "mle"
    pin(pump, method="weibayes")
    assert selected()["params"]["shape"] == 2


def test_weibayes_needs_its_shape(pump):
    with pytest.raises(ValidationError, match="assumed shape"):
        pin(pump, method="weibayes")


def test_the_chooser_follows_the_settings_and_stores_nothing(pump):
    pin(pump, family="exponential")
    choose = life_chooser(pump)
    assert choose(LifeData([10, 20, 30, 60], [1, 1, 1, 0])).params == pytest.approx({"mean": 40})
    assert choose(LifeData([10, 20], [1, 1])) is None
    assert choose(None) is None
    assert not StoredAnalysis.objects.exists()


def test_the_history_gains_a_row_only_when_the_fit_changes(pump):
    recompute()
    load_lives([(5, False)], first=100)
    recompute("2021-07-01")
    assert FitChange.objects.count() == 1
    pin(pump, family="exponential")
    recompute("2021-08-01")
    assert [(row["as_of"], row["family"]) for row in report("fit-history")] == [
        ("2021-08-01", "exponential"),
        ("2021-06-01", "weibull"),
    ]
