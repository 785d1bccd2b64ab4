import doctest
from pathlib import Path

MANUAL = Path(__file__).resolve().parents[4] / "docs" / "planning-methods.md"


def test_the_manuals_examples_print_what_it_says():
    outcome = doctest.testfile(str(MANUAL), module_relative=False, encoding="utf-8")
    assert outcome.attempted > 0
    assert outcome.failed == 0
