"""Life tables for the tests: read from files, or made up from a seed."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from reliability.stats import (
    Exponential,
    Gamma,
    LifeData,
    Lognormal,
    Normal,
    Weibull,
    Weibull3,
    WeibullMixture,
)

DATA = Path(__file__).resolve().parents[2] / "data" / "lives"
SCHEMES = ("complete", "censored", "truncated", "inspected", "mixed")
LAWS = (
    Weibull(2, 1000),
    Weibull(0.6, 1000),
    Weibull3(2.2, 600, 500),
    Exponential(1000),
    Normal(1000, 180),
    Lognormal(6.5, 0.8),
    Gamma(4, 250),
    Gamma(0.5, 2000),
    WeibullMixture(0.3, 2.5, 250, 5, 1200),
)


def read_rows(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def number_columns(rows):
    return {name: [float(row[name] or "nan") for row in rows] for name in rows[0]}


def read_lives(path):
    return LifeData(**number_columns(read_rows(path)))


def written_by_r(file):
    """The rows of a file from made_up/make.R, by the table of lives that they belong to."""
    tables = {}
    for row in read_rows(DATA / "made_up" / file):
        tables.setdefault(row.pop("table"), []).append(row)
    return tables


def r_fit(table, family):
    rows = [row for row in written_by_r("fits.csv")[table] if row["family"] == family]
    return {
        "params": {row["parameter"]: float(row["estimate"]) for row in rows},
        "se": {row["parameter"]: float(row["se"]) for row in rows},
        "loglik": float(rows[0]["loglik"]),
    }


def assert_matches(result, expected):
    assert result.status == "ok"
    assert result.params == pytest.approx(expected["params"], rel=1e-5)
    assert result.se == pytest.approx(expected["se"], rel=1e-4)
    assert result.loglik == pytest.approx(expected["loglik"], abs=1e-6)


PUMP = read_lives(DATA / "pump.csv")
GROUPED = read_lives(DATA / "injection_pump_grouped.csv")
MADE_UP = {table: LifeData(**number_columns(rows)) for table, rows in written_by_r("lives.csv").items()}


def made_up(life, n, scheme="censored", seed=0):
    """Up to `n` lives; those that end before their entry age are never seen."""
    rng = np.random.default_rng(seed)
    ages = life.quantile(rng.uniform(life.cdf(0), 1, n))
    late = rng.random(n) < (0.6 if scheme in ("truncated", "mixed") else 0)
    entry = np.where(late, np.maximum(life.quantile(rng.uniform(0, 0.5, n)), 0), 0)
    end = np.inf if scheme == "complete" else entry + rng.uniform(0, 1.5, n) * life.quantile(0.9)
    inspected = rng.random(n) < {"inspected": 1, "mixed": 0.5}.get(scheme, 0)
    gap = life.quantile(0.9) / 8
    end = np.where(inspected, entry + np.ceil((end - entry) / gap) * gap, end)
    time, failed = np.minimum(ages, end), ages <= end
    inspected &= failed
    passed = np.floor((ages - entry) / gap)
    time, upper = np.where(
        inspected, entry + np.array([passed, passed + 1]) * gap, [time, np.full(n, np.nan)]
    )
    seen = ages > entry
    return LifeData(time[seen], failed[seen], entry[seen], upper=upper[seen])


def scipy_law(family, values):
    return {
        "weibull": lambda shape, scale: stats.weibull_min(shape, 0, scale),
        "weibull3": lambda shape, scale, location: stats.weibull_min(shape, location, scale),
        "exponential": lambda mean: stats.expon(0, mean),
        "normal": stats.norm,
        "lognormal": lambda mu, sigma: stats.lognorm(sigma, 0, np.exp(mu)),
        "gamma": lambda shape, scale: stats.gamma(shape, 0, scale),
        "weibull_mixture": ScipyMixture,
    }[family](*values)


class ScipyMixture:
    def __init__(self, weight, shape1, scale1, shape2, scale2):
        self.parts = [(weight, shape1, scale1), (1 - weight, shape2, scale2)]

    def pdf(self, t):
        return sum(share * stats.weibull_min.pdf(t, shape, 0, scale) for share, shape, scale in self.parts)

    def sf(self, t):
        return sum(share * stats.weibull_min.sf(t, shape, 0, scale) for share, shape, scale in self.parts)


@np.errstate(divide="ignore")
def scipy_loglik(family, values, data):
    """The likelihood written out plainly on SciPy's distributions."""
    law = scipy_law(family, values)
    survived, entered = (np.where(ages > 0, law.sf(ages), 1) for ages in (data.time, data.entry))
    failure = np.where(np.isnan(data.upper), law.pdf(data.time), survived - law.sf(data.upper))
    return np.log(np.where(data.failed, failure, survived) / entered) @ data.count


def failures_at(*ages):
    return LifeData(ages, np.ones(len(ages)))
