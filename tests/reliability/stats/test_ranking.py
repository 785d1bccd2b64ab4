import functools
import itertools

import pytest

from reliability.stats import (
    Exponential,
    InputError,
    LifeData,
    Lognormal,
    Normal,
    Weibull,
    Weibull3,
    WeibullMixture,
    fit,
    fit_all,
    ranking,
)

from .lives import PUMP, failures_at, made_up

SIMPLE = ("exponential", "weibull", "lognormal", "gamma", "normal")


def test_a_near_tie_is_shown_and_goes_to_the_plainer_family():
    ranking = fit_all(PUMP)
    assert [one.family for one in ranking.fits[:3]] == ["lognormal", "gamma", "weibull"]
    assert ranking.selected.family == "weibull"
    assert {"lognormal", "gamma"} <= set(ranking.near_ties)
    assert ranking.selected.aicc == pytest.approx(2 * 142.5351 + 4 + 12 / 89, abs=1e-3)


def test_the_previous_family_stays_until_it_is_clearly_worse():
    assert fit_all(PUMP, previous="gamma").selected.family == "gamma"
    assert fit_all(PUMP, previous="exponential").selected.family == "weibull"


def test_the_choice_flips_less_with_hysteresis(monkeypatch):
    # The two walks through the records rank the same fits, which need be made only once.
    monkeypatch.setattr(ranking, "fit", functools.cache(ranking.fit))

    def flips(sticky):
        chosen = [None]
        for first in growing:
            chosen.append(
                fit_all(first, "mle", chosen[-1] if sticky else None, families=SIMPLE).selected.family
            )
        return sum(a != b for a, b in itertools.pairwise(chosen[1:]))

    totals = [0, 0]
    for seed in range(4):
        data = made_up(Weibull(1.25, 1000), 160, seed=seed)
        growing = [LifeData(data.time[:n], data.failed[:n]) for n in range(10, 160, 2)]
        totals = [totals[0] + flips(True), totals[1] + flips(False)]
    assert totals[0] <= totals[1] / 2


@pytest.mark.parametrize(
    "life",
    [Exponential(9), Weibull(2, 9), Lognormal(2, 1), Weibull3(1.5, 9, 20), WeibullMixture(0.3, 2, 1, 5, 9)],
    ids=repr,
)
def test_plenty_of_records_find_their_family(life):
    assert fit_all(made_up(life, 1500)).selected.family == life.family


def test_flexible_families_do_not_win_by_chance():
    chosen = {fit_all(made_up(Weibull(2, 1000), 80, seed=seed)).selected.family for seed in range(25)}
    assert chosen <= set(SIMPLE)


def test_a_normal_with_mass_below_zero_is_set_aside():
    wide = Normal(100, 55)
    ages = wide.quantile([(i + 0.5) / 300 for i in range(300)])
    data = LifeData(ages.clip(10) * (ages > 10), [1] * 300, upper=[None if age > 10 else 10 for age in ages])
    ranking = fit_all(data, families=SIMPLE)
    assert ranking.fits[0].family == "normal" != ranking.selected.family
    assert "below age 0" in ranking.set_aside["normal"]


def test_two_close_failures_do_not_prove_wear_out():
    assert fit_all(LifeData([100, 101, 20, 30, 40], [1, 1, 0, 0, 0])).selected.family == "exponential"


def test_one_family_without_a_fit_stops_no_other():
    ranking = fit_all(LifeData([3, 12, 14, 30, 30], [1, 1, 1, 1, 0], count=[1, 7, 6, 8, 60]))
    assert {one.family for one in ranking.fits if one.ok} >= set(SIMPLE)
    assert not ranking.fits[-1].ok


def test_a_pinned_family_is_selected_whatever_its_rank():
    assert fit_all(failures_at(1, 9), families=["normal"]).selected.family == "normal"
    with pytest.raises(InputError, match="at least one"):
        fit_all(PUMP, families=[])


def test_the_bias_correction_reaches_the_selected_fit():
    assert fit_all(PUMP, bias_correction=True).selected == fit(PUMP, bias_correction=True) != fit(PUMP)


def test_nothing_is_selected_without_failures():
    ranking = fit_all(LifeData([5], [0]))
    assert ranking.selected is None
    assert "Weibayes" in ranking.reason
