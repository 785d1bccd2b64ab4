"""The commands as separate processes: exit status, and what goes to which stream."""

import json
import re

import pytest
from django.core.management import get_commands, load_command_class

from fleetlife import __version__
from tests.site import ROOT, Site

BUSES = ["--family", "weibull", "--param", "shape=0.79", "--param", "scale=45206.15", "--units", "1000"]
A_YEAR = ["--monthly-usage", "4680", "--months", "12", "--format", "json"]


@pytest.mark.parametrize(
    ("method", "table", "tolerance"),
    [
        ("hazard", [166.7, 121.5, 108.8, 92.1, 78.9], 0.05),
        ("renewal", [169.77, 127.57, 116.87, 104.40, 96.72], 0.01),
    ],
)
def test_the_injection_pump_studys_demand_needs_no_database(tmp_path, method, table, tolerance):
    done = Site(tmp_path).run("demand", *BUSES, *A_YEAR, "--method", method)
    expected = json.loads(done.stdout)["expected"]
    assert [expected[month - 1] for month in (1, 2, 3, 6, 12)] == pytest.approx(table, abs=tolerance)
    assert done.stderr == ""
    assert not list(tmp_path.glob("*.sqlite3"))


@pytest.mark.parametrize(
    ("arguments", "variables", "message"),
    [
        (["report", "fits"], {}, "Run `migrate` first"),
        (["fit", "no-such.csv"], {}, "no-such.csv: No such file"),
        (["recompute", "--as-of", "yesterday"], {}, "is not a date"),
        (["demand", *BUSES[:4], "--units", "1", *A_YEAR], {}, "scale is missing"),
        (["recompute"], {"FLEETLIFE_PUBLICATION_DAY": "31"}, "FLEETLIFE_PUBLICATION_DAY must be"),
    ],
)
def test_an_error_goes_to_standard_error_without_a_traceback(tmp_path, arguments, variables, message):
    done = Site(tmp_path, **variables).run(*arguments, check=False)
    assert (done.returncode != 0, done.stdout) == (True, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_each_site_makes_its_own_secret_key_and_debug_is_off(tmp_path):
    show = "from django.conf import settings; print(settings.DEBUG, settings.SECRET_KEY)"
    first, again, other = (Site(tmp_path / name).run("shell", "-v0", "-c", show).stdout for name in "aab")
    assert first.startswith("False ")
    assert first == again != other
    assert (tmp_path / "a" / "secret_key").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("arguments", [["--version"], ["version"], ["report", "--version"]])
def test_the_version_is_fleetlifes(tmp_path, arguments):
    assert Site(tmp_path).run(*arguments).stdout == f"{__version__}\n"


def test_the_help_describes_each_of_our_commands_and_loads_nothing(tmp_path):
    done = Site(tmp_path, PYTHONPROFILEIMPORTTIME="1").run("--help")
    listed = re.findall(r"^  (\w+)  ", done.stdout, re.MULTILINE)
    ours = {name: app for name, app in get_commands().items() if (ROOT / app).is_dir()}
    assert set(listed) == {*ours, "axes_reset", "changepassword", "createsuperuser"}
    for name, app in ours.items():
        description = load_command_class(app, name).help
        assert description and f"{name} {description}" in " ".join(done.stdout.split())
    assert not re.search("django|numpy|scipy", done.stderr)


def test_djangos_own_commands_still_work(tmp_path):
    assert "usage: fleetlife flush" in Site(tmp_path).run("help", "flush").stdout
