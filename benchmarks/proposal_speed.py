"""Time the proposals against a bare read of the same made-up job lines.

    python -m benchmarks.proposal_speed --lines 2000000

It starts a throwaway PostgreSQL, and needs Linux. Times are the CPU seconds of this process and its backend.
"""

import argparse
import io
import os
import tempfile
from datetime import date

import django
from django.core.management import call_command
from django.db import connection

from benchmarks.import_speed import Times, timed
from tests.servers import Postgres

PARTS = 20_000
LINES_PER_VEHICLE = 200
# Jobs of four lines: three parts, of which a few are common and most are rare, and one line of free text.
FILL = """
    INSERT INTO fleet_jobline
        (vehicle_id, date, reference, job_type, description, part_id, quantity, cost, voided, occurrence)
    SELECT 1 + n / 4 %% %(vehicles)s, DATE '2015-01-01' + 60 * (n / 4 / %(vehicles)s) + n / 4 %% 53,
        'W' || n / 4, '',
        CASE WHEN n %% 4 = 0
            THEN verb || translate(thing::text, '0123456789', 'aeioubcdfg') || ' ' || 100 + n %% 997
            ELSE '' END,
        CASE WHEN n %% 4 > 0 THEN part END, CASE WHEN n %% 4 > 0 THEN 1 END, 10 + part %% 300, false, 1
    FROM (
        SELECT n, 1 + (random() ^ 4 * (%(parts)s - 1))::int AS part,
            1000 + (random() ^ 3 * 500)::int AS thing,
            CASE WHEN random() < 0.5 THEN 'Replace ' ELSE 'Check ' END AS verb
        FROM generate_series(0, %(lines)s - 1) AS n
    ) AS drawn
"""


def fill(lines: int) -> None:
    from fleet.models import Part, Vehicle, VehicleModel

    vehicles, model = lines // LINES_PER_VEHICLE, VehicleModel.objects.create(name="Bus")
    Vehicle.objects.bulk_create(
        Vehicle(number=f"V{number}", model=model, history_from=date(2015, 1, 1)) for number in range(vehicles)
    )
    Part.objects.bulk_create(Part(number=f"P{number}") for number in range(PARTS))
    with connection.cursor() as cursor:
        cursor.execute("SELECT setseed(0)")
        cursor.execute("SET session_replication_role = replica")  # checking each reference takes minutes
        cursor.execute(FILL, {"vehicles": vehicles, "parts": PARTS, "lines": lines})
        cursor.execute("RESET session_replication_role")
        cursor.execute("ANALYZE")
        cursor.execute("SET max_parallel_workers_per_gather = 0")  # their CPU time would not be counted


def measure(times: Times) -> None:
    from exchange.line_work import Line
    from exchange.proposals.accepting import Choice, accept
    from exchange.proposals.listing import list_proposals
    from fleet.models import JobLine

    with timed(times, "bare read"):
        sum(1 for _ in JobLine.objects.order_by().values_list(*Line._fields).iterator(20_000))
    with timed(times, "work out the list"):
        proposals = list_proposals(wait=True).proposals
    with timed(times, "show the list"):
        list_proposals()
    for kind in ("part", "words"):
        own = [each for each in proposals if each.key.startswith(kind)]
        if not own:
            print(f"No proposal rests on {kind}.")
            continue
        proposal = own[len(own) // 10]
        with timed(times, f"accept {kind}, {proposal.lines:,} lines"):
            accept([Choice(proposal, proposal.name)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--lines", type=int, default=200_000)
    lines = parser.parse_args().lines
    times: Times = {}
    with tempfile.TemporaryDirectory() as home, Postgres() as server:
        os.environ.update(FLEETLIFE_HOME=home, DJANGO_SETTINGS_MODULE="fleetlife.settings")
        os.environ.update(DATABASE_URL=server.url, REDIS_URL="")
        django.setup()
        call_command("migrate", stdout=io.StringIO())
        fill(lines)
        measure(times)
        connection.close()
    for step, (_clock, cpu) in times.items():
        print(f"{step:32} {cpu:7.2f} s {cpu / times['bare read'][1]:6.2f} times the bare read")


if __name__ == "__main__":
    main()
