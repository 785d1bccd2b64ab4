"""Back-test on five mining excavators (Hodkiewicz and Ho, 2016), through Fleetlife's commands.

python -m benchmarks.forecast_excavators FOLDER [COMPONENT ...], where FOLDER holds vehicles.csv, readings.csv
and events.csv.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from .flawed_records import run, start_empty_site

ORIGINS = ("--from", "2005-12", "--to", "2010-06", "--horizon", 12)


def scores(components: list[str]) -> dict[str, tuple[float, ...]]:
    """Each component's error, that of the 12-month mean, and the coverage of the range."""
    choices = [("--component", name) for name in components] or [()]
    results = [json.loads(run("backtest", *ORIGINS, *choice, "--format", "json")) for choice in choices]
    return {
        name: (
            methods["fleetlife"]["mae"],
            methods["moving_average"]["mae"],
            methods["fleetlife"]["coverage"],
        )
        for result in results
        for name, methods in result["scores"].items()
    }


def main() -> None:
    folder, *components = sys.argv[1:]
    with tempfile.TemporaryDirectory() as home:
        start_empty_site(home)
        files = (Path(folder) / f"{kind}.csv" for kind in ("vehicles", "readings", "events"))
        run("import_records", *files, "--create-missing")
        found = scores(components)
    print("| Component | Error | 12-month mean's | Ratio | 90% range covers |\n" + "| --- " * 5 + "|")
    for name, (ours, theirs, coverage) in [*found.items(), ("All", np.mean(list(found.values()), axis=0))]:
        print(f"| {name} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.2f} | {coverage:.0%} |")


if __name__ == "__main__":
    main()
