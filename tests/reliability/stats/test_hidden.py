"""Lives of unknown age or slot, against enumeration, quadrature and made-up fleets of known life."""

from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

from benchmarks.hidden_ages import YEAR, Design, made_up
from reliability.stats import LifeData, fit, fit_all, parameter_bounds, verdict
from reliability.stats.hidden import FAILED, PLANNED, STAYED, Removal, Slots, Spans, complete
from reliability.stats.hidden.pools import assign
from reliability.stats.hidden.removal import Wear
from reliability.stats.hidden.spans import draw_ages, log_likelihood

LIFE = stats.weibull_min(3, scale=100)
WEAR = Removal({FAILED: Wear(3, 100)}, np.full(4, 1e-15))


def unknown(watched, cause, unseen, before=0.0):
    return Spans(*(np.array([each]) for each in (np.nan, 500.0, 500.0 + watched, cause, unseen, before)))


def chance(spans, removal=WEAR):
    return float(np.exp(log_likelihood(removal, spans))[0])


def simulated_ages(unseen, before, count=200_000):
    """The ages of the parts that are in place after a stretch without records."""
    rng = np.random.default_rng(0)
    fitted = np.full(count, -before)
    ends = fitted + LIFE.isf(rng.random(count) * LIFE.sf(before))
    while (over := ends < unseen).any():
        fitted[over] = ends[over]
        ends[over] += 100 * rng.weibull(3, over.sum())
    return unseen - fitted, ends - unseen


def test_on_a_very_old_vehicle_the_first_removal_follows_the_equilibrium_law():
    assert chance(unknown(40, FAILED, np.inf)) == pytest.approx(LIFE.sf(40) / LIFE.mean(), rel=0.005)
    lasting = integrate.quad(LIFE.sf, 40, 1000)[0] / LIFE.mean()
    assert chance(unknown(40, STAYED, np.inf)) == pytest.approx(lasting, rel=0.005)


@pytest.mark.parametrize(("unseen", "before"), [(30.0, 0.0), (130.0, 0.0), (40.0, 70.0), (150.0, 50.0)])
def test_the_part_after_a_late_start_or_a_gap_matches_a_simulation(unseen, before):
    age, left = simulated_ages(unseen, before)
    assert chance(unknown(35, STAYED, unseen, before)) == pytest.approx(np.mean(left > 35), abs=0.005)
    failing = abs(left - 35) < 3
    assert chance(unknown(35, FAILED, unseen, before)) == pytest.approx(failing.mean() / 6, rel=0.04)
    levels = (np.arange(500)[:, None] + 0.5) / 500
    drawn = draw_ages(WEAR, unknown(35, FAILED, unseen, before), levels)
    assert drawn.mean() == pytest.approx(age[failing].mean(), abs=1.0)


REMOVALS = [
    (60.0, FAILED),
    (85.0, PLANNED),
    (85.0, FAILED),
    (120.0, FAILED),
    (170.0, FAILED),
    (190.0, PLANNED),
]
END = 230.0
HABIT = stats.weibull_min(5, scale=90)


def likelihood_of(slots):
    """The likelihood of one assignment of the removals to three slots, and the age at the last failure."""
    fitted, value, ages = [0.0] * 3, 1.0, []
    for (usage, cause), slot in zip(REMOVALS, slots, strict=True):
        age, fitted[slot] = usage - fitted[slot], usage
        kept = 0.2 + 0.8 * HABIT.sf(age)
        value *= LIFE.pdf(age) * kept if cause == FAILED else LIFE.sf(age) * 0.8 * HABIT.pdf(age)
        ages.append(age)
    running = END - np.array(fitted)
    return value * np.prod(LIFE.sf(running) * (0.2 + 0.8 * HABIT.sf(running))), ages[4]


@pytest.mark.parametrize("pinned", [(), (0, 3)])
def test_the_filter_matches_the_sum_over_every_assignment(pinned):
    rows = []
    for slot in range(3):
        ends = [(*REMOVALS[turn], turn in pinned) for turn in (slot, slot + 3)] + [(END, STAYED, False)]
        rows += [(start, *end) for start, end in zip([0.0, ends[0][0], ends[1][0]], ends, strict=True)]
    start, end, cause, known = map(np.array, zip(*rows, strict=True))
    slots = Slots(Spans(start, start, end, cause, 0 * start, 0 * start), np.zeros(9, dtype=int), known)
    removal = Removal({FAILED: Wear(3, 100), PLANNED: Wear(5, 90, 0.8)}, np.full(4, 1e-15))
    sample = assign(removal, slots, 400, np.random.default_rng(0))

    possible = [each for each in product(range(3), repeat=6) if all(each[turn] == 0 for turn in pinned)]
    values, ages = np.transpose([likelihood_of(each) for each in possible])
    assert sample.loglik == pytest.approx(np.log(values.sum()), abs=0.03)
    assert np.mean(170 - start[sample.opener[4]]) == pytest.approx(values @ ages / values.sum(), abs=1.0)
    assert (np.sort(sample.opener, axis=0) == np.arange(9)[:, None, None]).all()


@pytest.mark.parametrize(
    "design",
    [
        Design(vehicles=600, watched=YEAR),
        Design(vehicles=40, slots=4, pinned=0.3),
        Design(vehicles=20, slots=2, habit=60_000),
        Design(vehicles=60, slots=16, scale=900_000),
    ],
)
def test_the_true_life_is_recovered_within_its_standard_errors(design):
    completion = complete(made_up(design, np.random.default_rng(1)))
    error = np.log(completion.removal.wear[FAILED][:2]) - np.log([design.shape, design.scale])
    se = np.sqrt(completion.covariance.diagonal())
    assert (abs(error) < 3 * se).all() and (se < [0.15, 0.1]).all()


def completed(design, seed):
    slots = made_up(design, np.random.default_rng(seed))
    completion, spans = complete(slots), slots.spans
    entry = spans.entry[completion.opener] - completion.start
    return LifeData(spans.end - completion.start, spans.cause == FAILED, entry, doubt=completion.covariance)


def test_estimated_ages_widen_the_bounds_of_every_family_but_the_exponential():
    data = completed(Design(watched=YEAR), seed=5)
    as_if_known = LifeData(data.time, data.failed, data.entry)
    bounds = parameter_bounds(fit(data), data)["shape"]
    assert np.log(bounds.upper / bounds.lower) == pytest.approx(3.29 * data.doubt[0, 0] ** 0.5, rel=0.02)
    assert fit(data, "lognormal").se["sigma"] > 1.3 * fit(as_if_known, "lognormal").se["sigma"]
    assert fit(data, "exponential").se == fit(as_if_known, "exponential").se


def test_estimated_ages_do_not_make_random_failures_look_like_wear():
    samples = [completed(Design(vehicles=40, watched=YEAR, shape=1), seed) for seed in range(10)]
    assert sum(verdict(data).pattern == "wear_out" for data in samples) <= 1
    simple = ["exponential", "weibull"]
    assert sum(fit_all(data, families=simple).selected.family == "exponential" for data in samples) >= 8
