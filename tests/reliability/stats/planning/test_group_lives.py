import numpy as np
import pytest

from reliability.stats import LifeData, fit
from reliability.stats.planning.group_lives import lives_by_group


def fleet(groups, seed=0, frailty=0.0):
    """Made-up lives, five to a vehicle, some censored. Each group is (lives, shape, scale)."""
    random = np.random.default_rng(seed)
    sizes, shapes, scales = np.transpose(groups)
    group = np.repeat(np.arange(len(groups)), sizes.astype(int))
    vehicle = np.arange(len(group)) // 5
    luck = np.exp(frailty * random.standard_normal(len(group)))[vehicle]
    life = luck * scales[group] * random.weibull(shapes[group])
    watched = random.uniform(20_000, 200_000, len(group))
    return LifeData(np.minimum(life, watched), life < watched), group, vehicle, len(groups)


@pytest.mark.parametrize("frailty", [0, 0.3])
def test_like_groups_are_seldom_told_apart_even_with_some_bad_vehicles(frailty):
    alike = [(100, 3, 80_000), (50, 3, 80_000), (10, 3, 80_000)]
    assert sum(lives_by_group(*fleet(alike, seed, frailty)) is not None for seed in range(100)) <= 2


@pytest.mark.parametrize("second", [(400, 3, 30_000), (400, 1, 80_000)])
def test_large_groups_get_the_lives_that_separate_fits_give(second):
    data, group, *rest = fleet([(400, 3, 80_000), second])
    for index, life in enumerate(lives_by_group(data, group, *rest)):
        alone = fit(LifeData(data.time[group == index], data.failed[group == index]), "weibull").params
        assert life.scale == pytest.approx(alone["scale"], rel=0.02)
        assert life.shape == pytest.approx(alone["shape"], rel=0.07)


def test_a_group_with_one_early_failure_is_drawn_towards_the_fleet():
    data, group, *rest = fleet([(400, 3, 90_000), (400, 3, 70_000), (1, 3, 20_000)])
    assert data.failed[-1]
    assert data.time[-1] < 30_000
    assert 50_000 < lives_by_group(data, group, *rest)[2].scale < 80_000
