"""Put records into the test database and read results back, through the commands that users run."""

import io
import json
import tempfile
from pathlib import Path

from django.core.management import call_command

SMALL_FLEET = Path(__file__).parent / "data" / "small_fleet"
PUMP = "Pompe à injection"


def run(*arguments):
    output = io.StringIO()
    call_command(*map(str, arguments), stdout=output, stderr=io.StringIO())
    return output.getvalue()


def small_fleet_files(events="events.csv"):
    return [SMALL_FLEET / name for name in ("vehicles.csv", "readings.csv", events)]


def import_files(*paths, options=("--create-missing",)):
    return run("import_records", *paths, *options)


def import_text(*texts, options=("--create-missing",)):
    """Each text is a CSV file, named 1.csv, 2.csv and so on; its lines may be indented."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / f"{number}.csv" for number in range(1, len(texts) + 1)]
        for path, text in zip(paths, texts, strict=True):
            path.write_text("\n".join(line.strip() for line in text.strip().splitlines()), encoding="utf-8")
        return import_files(*paths, options=options)


def report(kind, *options):
    return json.loads(run("report", kind, "--format", "json", *options))


def lives(as_of="2023-12-31"):
    run("recompute", "--as-of", as_of)
    return sorted((row["vehicle"], row["time"], row["failed"], row["entry"]) for row in report("lives"))
