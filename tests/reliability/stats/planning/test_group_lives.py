import pytest

from benchmarks.adopted_intervals import model_lives
from reliability.stats import LifeData, fit
from reliability.stats.planning.group_lives import lives_by_group


@pytest.mark.parametrize("frailty", [0, 0.3])
def test_like_groups_are_seldom_told_apart_even_with_some_bad_vehicles(frailty):
    alike = [(100, 3, 80_000), (50, 3, 80_000), (10, 3, 80_000)]
    assert sum(lives_by_group(*model_lives(alike, seed, frailty)) is not None for seed in range(100)) <= 2


@pytest.mark.parametrize("second", [(400, 3, 30_000), (400, 1, 80_000)])
def test_large_groups_get_the_lives_that_separate_fits_give(second):
    data, group, *rest = model_lives([(400, 3, 80_000), second], seed=0)
    for index, life in enumerate(lives_by_group(data, group, *rest)):
        alone = fit(LifeData(data.time[group == index], data.failed[group == index]), "weibull").params
        assert life.scale == pytest.approx(alone["scale"], rel=0.02)
        assert life.shape == pytest.approx(alone["shape"], rel=0.07)


def test_a_group_with_one_early_failure_is_drawn_towards_the_fleet():
    data, group, *rest = model_lives([(400, 3, 90_000), (400, 3, 70_000), (1, 3, 20_000)], seed=0)
    assert data.failed[-1]
    assert data.time[-1] < 30_000
    assert 50_000 < lives_by_group(data, group, *rest)[2].scale < 80_000
