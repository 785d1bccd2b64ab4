"""Forecasts, stock and orders for a large made-up store on PostgreSQL, against a bare read of its job lines.

    python -m benchmarks.store_scale --parts 20000

It starts its own server on loopback, and needs Linux. Times are CPU seconds of the process and the database.
"""

import argparse
import subprocess
import tempfile

from tests.servers import Postgres
from tests.site import MANAGE, Site


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=20_000, help="There are 100 job lines for each.")
    script = f"from benchmarks.store_times import main; main({parser.parse_args().parts})"
    with tempfile.TemporaryDirectory() as home, Postgres() as server:
        site = Site(home, DATABASE_URL=server.url, FLEETLIFE_PUBLICATION_DAY="0")
        site.run("migrate")
        site.add_administrator()
        subprocess.run([*MANAGE, "shell", "-v0", "-c", script], env=site.env, check=True)


if __name__ == "__main__":
    main()
