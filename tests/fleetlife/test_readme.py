import re
import shlex

import pytest

from tests.records import report, run
from tests.site import ROOT


@pytest.mark.django_db
def test_the_readmes_commands_publish_an_order_for_all_ten_parts():
    [example] = re.findall(r"\./run migrate\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    for line in example.splitlines():
        words = shlex.split(line)[1:]
        output = run(
            *(each for word in words for each in (sorted(ROOT.glob(word)) if "*" in word else [word]))
        )
    published = [row for row in report("orders") if row["status"] == "published"]
    assert len({row["part_number"] for row in published if row["quantity"]}) == 10
    assert "alternator" in output.lower()
