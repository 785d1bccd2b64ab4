"""The manual's console examples print what it says. Other tests hold these figures to their references."""

import re
import shlex
from pathlib import Path

from tests.records import run

MANUAL = Path(__file__).parents[3] / "docs" / "planning.md"


def test_the_examples_run_as_shown(db, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sessions = "".join(re.findall(r"```console\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL))
    checked = []
    for step in re.split(r"^\$ ", sessions, flags=re.MULTILINE)[1:]:
        line, _, shown = step.partition("\n")
        program, *arguments = shlex.split(line)
        if program == "cat":
            Path(arguments[0]).write_text(shown)
            continue
        printed = run(*arguments)
        if shown:
            assert printed == shown
            checked.append(arguments[0])
    assert checked == ["interval", "allocate", "ahp", "report"]
