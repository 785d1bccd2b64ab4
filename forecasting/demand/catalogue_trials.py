"""Trials on a catalogue's own past: to learn how to forecast it, and to score that beside simple rivals."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from reliability.stats import InputError

from .catalogue import (
    FREQUENT,
    MEMORIES,
    MONTH_DAYS,
    CatalogueForecast,
    Lessons,
    Spread,
    Summary,
    evidence_of_newness,
    forecast_catalogue,
    summarise,
)
from .catalogue_use import Use
from .totals import count_quantile

LEVEL = 0.95
_MOST_SERIES = 4000  # to learn from
_MOST_SPREAD_TRIALS = 8000
_LEAST_HISTORY = 2  # months before a trial
_TRIAL_MONTHS = (1, 6)
_MONTHS_BACK = (2, 4, 6, 11, 16, 23)
_WEIGHT_PRIOR = 0.15  # standard deviation of a weight round its default
_SUM_PRIOR = 0.1  # the same, for the sum of the memories' weights
_OVERLAP = 3  # trials of one series share months, so this many count as one
_SMOOTHING = 0.1


class _Trials(NamedTuple):
    """Forecasts that could have been made, with a row for each series and origin."""

    summary: Summary
    origin: np.ndarray
    scale: np.ndarray
    # These have a column for each of _TRIAL_MONTHS.
    months: np.ndarray
    vehicle_months: np.ndarray
    actual: np.ndarray

    def some(self, wanted: np.ndarray) -> "_Trials":
        rows = _thinned(np.flatnonzero(wanted), _MOST_SPREAD_TRIALS)
        summary = Summary(*(values[rows] for values in self.summary))
        return _Trials(summary, *(values[rows] for values in self[1:]))


def _thinned(rows: np.ndarray, most: int) -> np.ndarray:
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), most)).astype(int)]


def learn_catalogue(use: Use) -> Lessons:
    """The weights of the memories and the spread that would have served this catalogue best of late."""
    use = _sample(use)
    lessons = Lessons(new_share=_new_share(use))
    trials = _trials(use, lessons.new_share)
    if trials is None:
        return lessons
    lessons = lessons._replace(trials=len(trials.scale))
    lessons = _with_size_pull(trials, lessons)
    lessons = lessons._replace(weights=_weights(trials, lessons, use.months))
    frequent = trials.summary.frequency >= FREQUENT
    return lessons._replace(
        rare_spread=_spread(trials.some(~frequent), lessons),
        frequent_spread=_spread(trials.some(frequent), lessons),
    )


def _sample(use: Use) -> Use:
    """Series with use, evenly spread by volume. Their contents order them, so the order given is moot."""
    mix = 2 + np.sin(np.arange(use.months))
    keys = [(values * mix).sum(axis=1) for values in (use.observed, use.vehicles, use.requests, use.quantity)]
    rows = np.lexsort(keys)
    return use[_thinned(rows[(use.quantity[rows] > 0).any(axis=1)], _MOST_SERIES)]


def _new_share(use: Use) -> float:
    """By expectation-maximisation, with the default counting as twenty series."""
    evidence = evidence_of_newness(use.net_quantity() > 0, use.observed * (use.vehicles_in_use() > 0))
    share = default = Lessons().new_share
    for _ in range(30):
        share = (special.expit(evidence + special.logit(share)).sum() + 20 * default) / (len(use) + 20)
    return float(share)


def _scale(past: Use) -> np.ndarray:
    """The root mean square of each series' months, plus a quarter so that the smallest do not rule."""
    squares = (past.net_quantity() ** 2).sum(axis=1)
    return np.sqrt(squares / np.maximum(past.observed.sum(axis=1), 1)) + 0.25


def _trials(use: Use, new_share: float) -> _Trials | None:
    exposure = use.vehicles_in_use() * use.observed
    earliest = max(_LEAST_HISTORY, use.months // 2)
    summaries, columns = [], []
    for origin in (use.months - back for back in _MONTHS_BACK if use.months - back >= earliest):
        rows = np.flatnonzero((use.quantity[:, :origin] > 0).any(axis=1) & (exposure[:, origin] > 0))
        past = use[rows, :origin]
        months, vehicle_months, actual = (
            np.column_stack([values[rows, origin : origin + span].sum(axis=1) for span in _TRIAL_MONTHS])
            for values in (use.observed, exposure, use.quantity)
        )
        summaries.append(summarise(past, new_share))
        columns.append((np.full(len(rows), origin), _scale(past), months, vehicle_months, actual.clip(0)))
    if not any(len(summary.rates) for summary in summaries):
        return None
    return _Trials(Summary.joined(summaries), *map(np.concatenate, zip(*columns, strict=True)))


def _with_size_pull(trials: _Trials, lessons: Lessons) -> Lessons:
    """Regresses the log size of a trial's first month, if used, on how unusual the sizes so far were."""
    summary, actual = trials.summary, trials.actual[:, 0]
    log_size, doubt = np.log(summary.month_size), summary.size_doubt
    typical = np.average(log_size, weights=doubt + 1e-9)
    used = actual > 0
    unusual, surprise = (doubt * (typical - log_size))[used], np.log(actual[used]) - log_size[used]
    # The constant and `doubt` take up the gap between the log of a mean and the mean of logs.
    terms = np.column_stack([unusual, doubt[used], np.ones(len(unusual))])
    pull = np.linalg.solve(terms.T @ terms + np.diag([20, 1, 1]), terms.T @ surprise)[0]
    return lessons._replace(typical_size=float(np.exp(typical)), size_pull=float(np.clip(pull, 0, 0.5)))


def _weights(trials: _Trials, lessons: Lessons, months: int) -> tuple[tuple[float, ...], ...]:
    """Non-negative least squares on the scaled errors, drawn towards the default weights."""
    summary, default = trials.summary, np.array(lessons.weights)
    # A fleet that grew manyfold would otherwise give its series errors far beyond their scale.
    exposure, span = trials.vehicle_months[:, -1] / summary.usual_vehicles, trials.months[:, -1]
    scale = trials.scale * np.maximum(exposure / span, 1)
    totals = summary.rates * (summary.size_factor(lessons) * exposure / scale)[:, None]
    terms = (summary.frequency_shares()[:, :, None] * totals[:, None]).reshape(len(scale), -1)
    expected = terms @ default.ravel()
    # One huge order must not set the weights of a whole catalogue.
    actual = np.minimum(trials.actual[:, -1] / scale, expected + 10 * np.sqrt(span))

    # A rise or fall of the whole catalogue is one observation, however many parts share it. The longer
    # the records, the more of it is taken to go on.
    _, origin = np.unique(trials.origin, return_inverse=True)
    common = (np.bincount(origin, actual) + 10) / (np.bincount(origin, expected) + 10)
    actual = actual / common[origin] ** (24 / (24 + months))

    noise = _OVERLAP * (np.sum((actual - expected) ** 2) + 20) / (len(actual) + 5)
    memories = np.arange(default.shape[1]) < len(MEMORIES)
    row_prior = np.eye(len(memories)) / _WEIGHT_PRIOR**2 + np.outer(memories, memories) / _SUM_PRIOR**2
    prior = noise * np.kron(np.eye(len(default)), row_prior)
    root = np.linalg.cholesky(terms.T @ terms + prior)
    weights, _ = optimize.nnls(root.T, np.linalg.solve(root, terms.T @ actual + prior @ default.ravel()))
    return tuple(map(tuple, weights.reshape(default.shape).round(6).tolist()))


def _pinball(actual: np.ndarray, level: np.ndarray, probability: float = LEVEL) -> np.ndarray:
    return np.maximum(probability * (actual - level), (1 - probability) * (level - actual))


def _spread(trials: _Trials, lessons: Lessons) -> Spread:
    """The spread with the least pinball loss, drawn towards the default."""
    if not len(trials.actual):
        return Spread()
    forecast = CatalogueForecast(trials.summary, lessons)
    default, prior = np.array(Spread()), np.array([0.3, 0.7, 1.0, 1.5])
    vehicle_months, years_adrift = trials.vehicle_months.T.copy(), trials.months.T / 36
    # Beyond this, the size of a miss adds the same to the loss of every spread.
    start = forecast.over_exposure(vehicle_months, years_adrift, default)
    actual = np.minimum(trials.actual.T, start.mean + 6 * np.sqrt(start.variance))
    scale = trials.scale * np.sqrt(np.maximum(trials.months.T, 1))

    def loss(shift: np.ndarray) -> float:
        totals = forecast.over_exposure(vehicle_months, years_adrift, default * np.exp(shift * prior))
        return float(np.mean(_pinball(actual, totals.rough_quantile(LEVEL)) / scale))

    origin = np.zeros(len(default))
    pull = loss(origin) * (0.001 + 2 / len(trials.actual))
    best = optimize.minimize(
        lambda shift: loss(shift) + pull * shift @ shift,
        origin,
        method="Nelder-Mead",
        options={"initial_simplex": np.vstack([origin, np.eye(len(origin))]), "maxfev": 40},
    )
    return Spread(*(default * np.exp(best.x * prior)).round(6).tolist())


class CatalogueScore(NamedTuple):
    """Scores of one method, each averaged over the origins. All but the coverage are in units of scale."""

    error: float  # root mean square
    bias: float  # forecast less actual
    pinball: float  # of the 95% level
    coverage: float  # how often that level was enough
    level: float  # its mean: the stock that buys the coverage


@dataclass(frozen=True, eq=False)
class CatalogueBacktest:
    """Totals over `horizon` months, by [origin, series]. An origin is a number of months known.

    The methods are "fleetlife", "moving_average", "mean", "sba" and "tsb". A rival has two levels, named
    like "sba/normal" and "sba/negative_binomial".
    """

    origins: tuple[int, ...]
    horizon: int
    scored: np.ndarray  # whether the series had been used by then, and was observed afterwards
    actual: np.ndarray
    scale: np.ndarray
    expected: Mapping[str, np.ndarray]
    levels: Mapping[str, np.ndarray]

    def scores(self, rows: int | Sequence[int] | np.ndarray | None = None) -> dict[str, CatalogueScore]:
        """By the name of the level, for some series or for all. Empty if none of them could be scored."""
        chosen = slice(None) if rows is None else np.atleast_1d(rows)
        scored, actual, scale = self.scored[:, chosen], self.actual[:, chosen], self.scale[:, chosen]
        counts = scored.sum(axis=1)
        if not counts.any():
            return {}

        def by_origin(values: np.ndarray) -> np.ndarray:
            return (values * scored).sum(axis=1)[counts > 0] / counts[counts > 0]

        def score(expected: np.ndarray, level: np.ndarray) -> CatalogueScore:
            errors = (expected - actual) / scale
            return CatalogueScore(
                error=float(np.sqrt(by_origin(errors**2)).mean()),
                bias=float(by_origin(errors).mean()),
                pinball=float(by_origin(_pinball(actual, level) / scale).mean()),
                coverage=float(by_origin(actual <= level + 1e-9).mean()),
                level=float(by_origin(level / scale).mean()),
            )

        return {
            name: score(self.expected[name.partition("/")[0]][:, chosen], level[:, chosen])
            for name, level in self.levels.items()
        }


def backtest_catalogue(use: Use, horizon: int = 6, origins: Sequence[int] | None = None) -> CatalogueBacktest:
    """Learns and forecasts afresh at each origin, knowing nothing later, not even the fleet's size.

    By default there are up to three origins, a horizon apart, with at least six months before them.
    """
    if horizon < 1:
        raise InputError("The horizon must be at least one month.")
    last = use.months - horizon
    if origins is None:
        origins = [origin for origin in (last - 2 * horizon, last - horizon, last) if origin >= 6]
    if not all(1 <= origin <= last for origin in origins):
        raise InputError(f"Each origin needs a month before it and {horizon} after it, of {use.months}.")
    shape = (len(origins), len(use))
    scored, actual, scale = np.zeros(shape, dtype=bool), np.zeros(shape), np.ones(shape)
    expected: dict[str, np.ndarray] = {}
    levels: dict[str, np.ndarray] = {}
    for row, origin in enumerate(origins):
        past, window = use[:, :origin], use[:, origin : origin + horizon]
        months = window.observed.sum(axis=1)
        scored[row] = (past.quantity > 0).any(axis=1) & (months > 0)
        actual[row], scale[row] = np.maximum(window.quantity.sum(axis=1), 0), _scale(past)
        for name, mean, level in _forecasts(past, months):
            expected.setdefault(name.partition("/")[0], np.zeros(shape))[row] = mean
            levels.setdefault(name, np.zeros(shape))[row] = level
    return CatalogueBacktest(tuple(origins), horizon, scored, actual, scale, expected, levels)


def _forecasts(past: Use, months: np.ndarray) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each method's name, expected total and level."""
    totals = forecast_catalogue(past, learn_catalogue(past)).within(months * MONTH_DAYS)
    yield "fleetlife", totals.mean, totals.quantile(LEVEL)
    quantity, observed = past.net_quantity(), past.observed
    rates = _rival_rates(quantity, observed)
    squares = ((quantity - rates["mean"][:, None] * observed) ** 2).sum(axis=1)
    variance = months * squares / np.maximum(observed.sum(axis=1) - 1, 1)
    for name, rate in rates.items():
        mean = rate * months
        yield f"{name}/normal", mean, np.ceil(mean + special.ndtri(LEVEL) * np.sqrt(variance))
        positive = np.maximum(mean, 1e-9)
        level = count_quantile(np.full(len(mean), LEVEL), positive, np.maximum(variance, positive))
        yield f"{name}/negative_binomial", mean, level


def _rival_rates(quantity: np.ndarray, observed: np.ndarray) -> dict[str, np.ndarray]:
    """Monthly rates. Croston-SBA and TSB start from the means of the whole history."""
    used = quantity > 0
    months, months_used = np.maximum(observed.sum(axis=1), 1), np.maximum(used.sum(axis=1), 1)
    size, gap, chance = quantity.sum(axis=1) / months_used, months / months_used, months_used / months
    waited = np.zeros(len(quantity))
    for amount, is_used, share in zip(quantity.T, used.T, observed.T, strict=True):
        waited += share
        size += _SMOOTHING * is_used * (amount - size)
        gap += _SMOOTHING * is_used * (waited - gap)
        chance += _SMOOTHING * (is_used - share * chance)
        waited[is_used] = 0
    return {
        "moving_average": quantity[:, -12:].sum(axis=1) / np.maximum(observed[:, -12:].sum(axis=1), 1),
        "mean": quantity.sum(axis=1) / months,
        "sba": (1 - _SMOOTHING / 2) * size / gap,
        "tsb": size * chance,
    }
