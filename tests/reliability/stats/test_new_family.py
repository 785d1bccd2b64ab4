"""The recipe "Add a distribution": one file is put into a copy of the package, and nothing else changes."""

import importlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from .lives import DATA, MADE_UP, assert_matches, r_fit

ROOT = Path(__file__).resolve().parents[3]
NEW_FILE = Path(__file__).parent / "new_family" / "loglogistic.py"
AGES = np.array([0, 1, 200, 1000, 5000, 1e5])
SITE_SCRIPT = """
import sys
import django
from django.core.management import call_command

django.setup()
from reliability.analysis.admin import EnteredLifeAdmin
from reliability.analysis.models import FitSettings

call_command("makemigrations", "reliability", check=True, dry_run=True, verbosity=0)
assert FitSettings(family="loglogistic").get_family_display() == "Log-logistic"
assert "loglogistic" in EnteredLifeAdmin.conditional_fields["shape"]
call_command("fit", sys.argv[1], "--family", "loglogistic", "--format", "json")
"""


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """A copy of `reliability.stats` that has the new file."""
    folder = tmp_path_factory.mktemp("new_family")
    shutil.copytree(ROOT / "reliability" / "stats", folder / "extended_stats")
    shutil.copy(NEW_FILE, folder / "extended_stats" / "families")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        return importlib.import_module("extended_stats")


def scipy_life(shape, scale):
    return stats.fisk(shape, scale=scale)


def scipy_loglik(data, shape, scale):
    life = scipy_life(shape, scale)
    ended = np.where(data.failed, life.logpdf(data.time), life.logsf(data.time))
    return (ended - life.logsf(data.entry)).sum()


def test_its_functions_match_scipy(extended):
    life = extended.make_distribution("loglogistic", {"shape": 2.5, "scale": 1000})
    other = scipy_life(2.5, 1000)
    assert life.cdf(AGES) == pytest.approx(other.cdf(AGES))
    assert life.hazard(AGES) == pytest.approx(other.pdf(AGES) / other.sf(AGES))
    assert life.quantile([0.1, 0.9]) == pytest.approx(other.ppf([0.1, 0.9]))
    assert life.mean() == pytest.approx(other.mean())
    assert life.scaled(2).params == {"shape": 2.5, "scale": 2000}
    # For the log-logistic, the integral of the reliability is an incomplete beta function.
    restricted = other.mean() * special.betainc(0.4, 0.6, other.cdf(AGES))
    assert life.restricted_mean(AGES) == pytest.approx(restricted)
    assert life.restricted_mean(np.inf) == pytest.approx(other.mean())
    residual = integrate.quad(other.sf, 800, np.inf)[0] / other.sf(800)
    assert life.mean_residual_life([0, 800]) == pytest.approx([other.mean(), residual])


@pytest.mark.parametrize("table", [name for name in MADE_UP if name != "late_entry"])
def test_its_fit_matches_r(extended, table):
    assert_matches(extended.fit(MADE_UP[table], "loglogistic"), r_fit(table, "loglogistic"))


def test_its_bounds_lie_where_scipys_profile_likelihood_has_fallen_far_enough(extended):
    data = MADE_UP["late_entry"]
    result = extended.fit(data, "loglogistic")
    assert result.loglik == pytest.approx(scipy_loglik(data, **result.params))
    critical = stats.chi2.ppf(0.9, 1) * (1 + 1 / data.failures)

    def deviance(parameters, low, high):
        best = optimize.minimize_scalar(
            lambda free: -scipy_loglik(data, *parameters(free)), bounds=(low, high)
        )
        return 2 * (result.loglik + best.fun)

    shape = extended.parameter_bounds(result, data)["shape"]
    for end in (shape.lower, shape.upper):
        assert deviance(lambda scale, end=end: (end, scale), 300, 3000) == pytest.approx(critical, rel=1e-3)
    b10 = extended.quantile_bounds(result, 0.1, data)
    for end in (b10.lower, b10.upper):
        found = deviance(lambda shape, end=end: (shape, end * 9 ** (1 / shape)), 1, 10)
        assert found == pytest.approx(critical, rel=1e-3)


def test_it_is_a_straight_line_on_its_own_paper(extended):
    data = MADE_UP["right_censored"]
    result = extended.fit(data, "loglogistic")
    plot = extended.probability_plot(result, data)
    assert (plot.paper, plot.log_time) == ("loglogistic", True)
    assert plot.line.y == pytest.approx(
        result.params["shape"] * np.log(plot.line.time / result.params["scale"])
    )
    assert ((plot.lower.y < plot.line.y) & (plot.line.y < plot.upper.y)).all()
    slope = stats.linregress(np.log(plot.points.time), special.logit(plot.points.probability)).slope
    assert extended.fit(data, "loglogistic", "rry").params["shape"] == pytest.approx(slope)


def test_it_is_chosen_for_its_own_lives_and_can_be_stored_and_drawn(extended):
    ages = scipy_life(3, 1000).ppf(np.linspace(0.001, 0.999, 999))
    chosen = extended.fit_all(extended.LifeData(ages, np.ones(ages.size))).selected
    assert chosen.family == "loglogistic"
    assert extended.Fit.from_dict(json.loads(json.dumps(chosen.as_dict()))) == chosen
    shapes = [life.shape for life in chosen.draw(2000, np.random.default_rng(0))]
    assert np.std(shapes) == pytest.approx(chosen.se["shape"], rel=0.1)


@pytest.mark.parametrize(("mu", "sigma"), [(0.01, 0.002), (1000, 150), (1e5, 300)])
def test_the_numerical_estimator_is_accurate_in_any_unit(extended, mu, sigma):
    ages = np.random.default_rng(0).normal(mu, sigma, 60)
    sample = extended.data.prepare(extended.LifeData(ages, np.ones(60)))
    found = extended.Normal(mu + sigma, 2 * sigma).estimate_near(sample)
    assert found.values == pytest.approx([ages.mean(), ages.std()], rel=1e-7)
    assert found.covariance.diagonal() == pytest.approx(ages.var() / np.array([60, 120]), rel=1e-5)


def test_it_declines_a_likelihood_without_a_maximum(extended):
    """Half had failed at each of two inspections, so the likelihood rises as the shape goes to 0."""
    data = extended.LifeData([0, 100, 0, 900], [1, 0, 1, 0], count=[5] * 4, upper=[100, None, 900, None])
    start = extended.make_distribution("loglogistic", {"shape": 1, "scale": 500})
    with pytest.raises(extended.InputError, match="no peak"):
        start.estimate_near(extended.data.prepare(data))


@pytest.mark.slow
def test_the_site_offers_it_without_a_migration(tmp_path):
    shutil.copytree(ROOT / "reliability", tmp_path / "reliability")
    shutil.copy(NEW_FILE, tmp_path / "reliability" / "stats" / "families")
    variables = os.environ | {"PYTHONPATH": str(ROOT), "DJANGO_SETTINGS_MODULE": "tests.settings"}
    command = [sys.executable, "-c", SITE_SCRIPT, DATA / "pump.csv"]
    done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    summary = json.loads(done.stdout)["summary"]
    assert (summary["family"], summary["b10"]["method"]) == ("loglogistic", "likelihood_ratio")
