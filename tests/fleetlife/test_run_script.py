"""Which Python `./run` builds its environment with. The interpreters are stand-ins that install nothing."""

import shutil
import subprocess
import sys

import pytest

from tests.site import ROOT

STAND_IN = """#!/bin/sh
case "$1 $2" in
    "-c "*) exec {python} -S -c "import sys; sys.version_info = (3, {minor}, 0); $2" ;;
    "-m venv") for folder; do :; done
        mkdir -p "$folder/bin" && cp "$0" "$folder/bin/python" && cp "$0" "$folder/bin/pip" ;;
    "-m pip") [ {minor} -le 14 ] ;;
    *) echo "3.{minor}" ;;
esac
"""


@pytest.fixture
def run_with(tmp_path):
    for name in ("run", "requirements.txt"):
        shutil.copy(ROOT / name, tmp_path)
    path = tmp_path / "bin"
    path.mkdir()
    for tool in ("dirname", "cmp", "cp", "mkdir"):
        (path / tool).symlink_to(shutil.which(tool))

    def run(minor_versions):
        for name, minor in minor_versions.items():
            (path / name).write_text(STAND_IN.format(python=sys.executable, minor=minor))
            (path / name).chmod(0o755)
        return subprocess.run([tmp_path / "run", "check"], env={"PATH": path}, capture_output=True, text=True)

    return run


@pytest.mark.parametrize(
    ("minor_versions", "chosen"),
    [
        ({"python3": 15, "python3.12": 12}, "3.12"),
        ({"python3": 10, "python3.14": 14}, "3.14"),
        ({"python3": 11, "python3.14": 14}, "3.11"),
    ],
)
def test_it_chooses_a_python_for_which_the_pins_have_wheels(run_with, minor_versions, chosen):
    assert run_with(minor_versions).stdout == f"{chosen}\n"


def test_a_python_that_is_too_new_is_named_and_replaced_once_another_is_there(run_with):
    assert "install Python 3.14" in run_with({"python3": 15}).stderr
    assert run_with({"python3.14": 14}).stdout == "3.14\n"


def test_a_python_that_is_too_old_is_refused(run_with):
    done = run_with({"python3": 10})
    assert (done.returncode, done.stderr) == (1, "Fleetlife needs Python 3.11 to 3.14 on the PATH.\n")
