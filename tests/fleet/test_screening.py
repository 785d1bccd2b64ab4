"""What the screening of lives finds in made-up fleets, and what it must leave alone."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.screening_fleets import TODAY, Design, Round, screened
from fleet.derive.rows import Ending
from fleet.findings import Answer
from reliability.analysis.groups import life_data
from reliability.stats import fit

FLEET = Design(vehicles=60, years=(3, 4))
ONE_AGE = replace(FLEET, years=(4, 4), pace=(145, 155))
HABIT = replace(FLEET, limit_km=30_000)
PILE = replace(HABIT, limit_entered_as="failure")
RECALL = replace(FLEET, rounds=(Round(-200, 30, 0.9),))


def kinds(result):
    return [each.kind for each in result.findings]


def answer(result, agrees):
    finding = result.findings[0]
    return (Answer(1, finding.kind, finding.subject, agrees, finding.facts),)


def count(result, ending):
    return int(np.sum(result.lives.ending == ending))


def median_life(result):
    return fit(life_data(result.lives.fittable()), "weibull").distribution.quantile(0.5)


LOOK_ALIKES = {
    "steep wear on parts of one age": replace(ONE_AGE, shape=6, scale=25_000),
    "a habit on parts of one age": replace(ONE_AGE, limit_km=30_000, scatter=0.03),
    "a yearly round": replace(FLEET, rounds=tuple(Round(-100 - 365 * n, 21, 0.95) for n in range(2))),
    "a winter peak": replace(FLEET, winter_hazard=8),
    "the catch-up after an interval": replace(FLEET, limit_km=40_000, limit_since=-200),
    "a model with twice the life": replace(FLEET, second_model=(0.3, 2), scale=250_000),
}


@pytest.mark.parametrize("name", LOOK_ALIKES)
def test_look_alikes_raise_nothing(name):
    assert kinds(screened(LOOK_ALIKES[name], 1)) == []


def test_several_campaigns_in_a_big_fleet_are_all_found():
    rounds = (Round(-900, 30, 0.3), Round(-600, 60, 0.4), Round(-130, 30, 0.3))
    result = screened(replace(ONE_AGE, vehicles=200, positions=4, scale=400_000, rounds=rounds), 1)
    assert kinds(result) == ["campaign"] * 3
    assert count(result, Ending.PREVENTIVE) == 0


@pytest.mark.parametrize(
    "design",
    [
        replace(FLEET, vehicles=150, years=(0.7, 1.3), rounds=(Round(-200, 30, 0.5),)),
        replace(ONE_AGE, vehicles=300, rounds=(Round(-130, 120, 0.6),)),
    ],
    ids=["in the first year", "long, and just ended"],
)
def test_a_recall_is_found(design):
    assert kinds(screened(design, 1)) == ["campaign"]


def test_a_confirmed_campaign_holds_where_it_would_not_be_inferred():
    confirmed = answer(screened(RECALL, 1), True)
    result = screened(replace(FLEET, rounds=(Round(-195, 10, 0.05),)), 1, confirmed)
    assert [each.subject for each in result.findings] == [confirmed[0].subject]
    assert count(result, Ending.CAMPAIGN) == np.sum(result.lives.recorded == Ending.PREVENTIVE) > 0


def test_a_campaign_entered_as_failures_leaves_the_usual_failures_in_its_days():
    result = screened(replace(FLEET, vehicles=200, rounds=(Round(-200, 60, 0.9, "failure"),)), 1)
    during = (result.lives.end_day >= TODAY - 200) & (result.lives.end_day < TODAY - 140)
    # 200 vehicles run 150 km a day for 60 days, and the mean life is 71,400 km.
    assert np.sum(during & result.lives.failed) == pytest.approx(25, rel=0.5)


@pytest.mark.parametrize("clock", [{}, {"limit_km": np.inf, "limit_days": 200, "pace": (50, 250)}])
def test_a_pile_of_failures_is_taken_as_planned_changes(clock):
    result, truth = screened(replace(PILE, **clock), 1), screened(replace(HABIT, **clock), 1)
    assert [(each.kind, each.withholds_advice) for each in result.findings] == [("reason_unknown", True)]
    assert count(result, Ending.PREVENTIVE) == pytest.approx(count(truth, Ending.PREVENTIVE), rel=0.05)


@pytest.mark.parametrize("agrees", [True, False])
def test_either_answer_to_a_pile_frees_the_advice(agrees):
    result = screened(PILE, 1, answer(screened(PILE, 1), agrees))
    assert not result.findings[0].withholds_advice
    assert (count(result, Ending.PREVENTIVE) > 0) == agrees


def test_unknown_reasons_are_split_like_the_known_ones():
    result = screened(replace(FLEET, vehicles=150, limit_km=60_000, unexplained_share=0.5), 1)
    assert [(each.kind, each.withholds_advice) for each in result.findings] == [("reason_unknown", False)]
    assert median_life(result) == pytest.approx(80_000 * np.log(2) ** (1 / 3), rel=0.08)


def test_without_any_reason_the_time_to_removal_is_fitted_and_advice_is_withheld():
    result = screened(replace(FLEET, unexplained_share=1), 1)
    assert [(each.kind, each.withholds_advice) for each in result.findings] == [("reason_unknown", True)]
    assert count(result, Ending.FAILURE) == np.count_nonzero(result.lives.event)


@pytest.mark.parametrize(("agrees", "vehicles"), [(True, 36), (False, 60)])
def test_a_model_without_the_part_leaves_the_lives_unless_overruled(agrees, vehicles):
    design = replace(FLEET, second_model=(0.4, 1e6))
    inferred = screened(design, 1)
    assert (kinds(inferred), len(set(inferred.lives.vehicle))) == (["not_fitted"], 36)
    assert len(set(screened(design, 1, answer(inferred, agrees)).lives.vehicle)) == vehicles
