"""Time `import_records` against a bare COPY of the same rows into the same tables, history included.

    python -m benchmarks.import_speed --vehicles 10000
    python -m benchmarks.import_speed --vehicles 10000 --job-lines 2000000

It starts a throwaway PostgreSQL, and needs Linux. CPU time is that of this process and its database backend
together, which other work on the machine disturbs less than the clock. --sqlite times the import alone.
"""

import argparse
import io
import os
import resource
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import date, timedelta
from pathlib import Path
from random import Random
from unittest import mock

import django
from django.core.management import call_command
from django.db import connection, transaction

from benchmarks.large_fleet import write_fleet
from tests.servers import Postgres

MODELS = ("vehicle", "reading", "event", "part", "jobline")
TABLES = [f"fleet_{history}{name}" for name in MODELS for history in ("", "historical")]
PART_NUMBERS = 20_000
LINES_PER_JOB = 4
Times = dict[str, tuple[float, float]]  # by step: seconds on the clock, and of CPU


def cpu_seconds() -> float:
    if connection.vendor != "postgresql":
        return time.process_time()
    status = (
        Path(f"/proc/{connection.connection.info.backend_pid}/stat").read_text().rpartition(")")[2].split()
    )
    return time.process_time() + (int(status[11]) + int(status[12])) / os.sysconf("SC_CLK_TCK")


@contextmanager
def timed(times: Times, step: str) -> Iterator[None]:
    connection.ensure_connection()
    clock, cpu = time.perf_counter(), cpu_seconds()
    yield
    times[step] = (time.perf_counter() - clock, cpu_seconds() - cpu)


def write_job_lines(folder: Path, vehicles: int, lines: int) -> list[Path]:
    """One made-up export of job lines, with a job for each vehicle about every month."""
    path, random = folder / "lines.csv", Random(0)
    with path.open("w") as file:
        file.write("Unit No.,Date,WO,Odometer,Description,Part No.,Qty,Ext. Cost,Depot\n")
        for job in range(lines // LINES_PER_JOB):
            month, vehicle = divmod(job, vehicles)
            days = 30 * month + random.randrange(30)
            start = f"V{vehicle},{date(2015, 1, 1) + timedelta(days)},W{job},{1000 + 150 * days}"
            for part in random.sample(range(PART_NUMBERS), LINES_PER_JOB):
                quantity = random.randint(1, 4)
                cost = quantity * (1 + part % 300) * random.uniform(0.9, 1.1)
                file.write(f"{start},Item {part},P{part},{quantity},{cost:.2f},Depot {vehicle % 5}\n")
    return [path]


def time_import(times: Times, files: list[Path]) -> None:
    from fleet.services import Effects

    screening = timed(times, "of which screening")(Effects.apply)
    with mock.patch.object(Effects, "apply", screening), timed(times, "import"):
        call_command("import_records", *files, "--create-missing", "--create-vehicles", stdout=io.StringIO())
    with timed(times, "the same files again"):
        call_command("import_records", *files, stdout=io.StringIO())


def time_copy(times: Times, folder: Path) -> None:
    """Take the imported rows out, and put them back as fast as PostgreSQL can."""
    with connection.cursor() as cursor:
        for table in TABLES:
            with (folder / table).open("wb") as file, cursor.copy(f"COPY {table} TO STDOUT") as copy:
                file.writelines(copy)
        cursor.execute(f"TRUNCATE {', '.join(TABLES)} CASCADE")
        with timed(times, "bare COPY"), transaction.atomic():
            for table in TABLES:
                with (folder / table).open("rb") as file, cursor.copy(f"COPY {table} FROM STDIN") as copy:
                    while piece := file.read(2**20):
                        copy.write(piece)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=int, default=1000)
    parser.add_argument("--job-lines", type=int, help="Import one file of this many job lines instead.")
    parser.add_argument("--sqlite", action="store_true")
    chosen = parser.parse_args()
    times: Times = {}
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        url = "" if chosen.sqlite else stack.enter_context(Postgres()).url
        os.environ.update(FLEETLIFE_HOME=str(folder), DATABASE_URL=url, REDIS_URL="")
        os.environ["DJANGO_SETTINGS_MODULE"] = "fleetlife.settings"
        django.setup()
        call_command("migrate", verbosity=0)
        if chosen.job_lines:
            files = write_job_lines(folder, chosen.vehicles, chosen.job_lines)
        else:
            files = write_fleet(folder, chosen.vehicles)
        print(", ".join(f"{path.read_bytes().count(10) - 1:,} {path.stem}" for path in files))
        time_import(times, files)
        print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB")
        if url:
            time_copy(times, folder)
    for step in sorted(times, key=lambda name: name != "import"):
        print(f"{step:22} {times[step][0]:7.1f} s {times[step][1]:7.1f} s of CPU")
    if url:
        clock, cpu = (ours / bare for ours, bare in zip(times["import"], times["bare COPY"], strict=True))
        print(f"import / COPY: {clock:.2f} by the clock, {cpu:.2f} in CPU time (target: at most 5)")


if __name__ == "__main__":
    main()
