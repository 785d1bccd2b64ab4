"""Store a small made-up site as this release leaves it. Run it once for each release:

python -m tests.upgrades.store_site
"""

import tempfile
from pathlib import Path

from fleetlife import __version__
from tests.records import PUMP, SMALL_FLEET, small_fleet_files
from tests.servers import wait_for
from tests.site import Site


def fill(site):
    files = [*small_fleet_files(), SMALL_FLEET / "parts.csv", SMALL_FLEET / "stock.csv"]
    site.run("migrate")
    # The import keeps the files' names as they are given, and the stored site is published.
    site.run("import_records", *(path.relative_to(Path.cwd()) for path in files), "--create-missing")
    site.serve()
    site.token = site.run("create_token", "admin").stdout.strip()
    site.api("depots/", {"name": "North"})
    site.api("stock-counts/", {"part_number": "IP-1", "depot": "North", "date": "2023-07-01", "on_hand": 3})
    site.api(
        "transfers/",
        {"part_number": "IP-1", "source": "North", "target": None, "date": "2023-07-02", "quantity": 1},
    )
    site.api("readings/1/", {"confirmed": True}, "PATCH")
    site.api("interval-settings/", {"component": PUMP, "preventive_cost": 100, "failure_cost": 900})
    site.api("adopted-intervals/", {"component": PUMP, "usage": 40000})
    site.api("work-orders/", {"vehicle": "007", "description": "Leaks"})
    [order] = site.api("orders/?status=published")["results"]
    site.api(f"orders/{order['id']}/receive/", {})
    wait_for(lambda: site.health()["results"] == "current", "the results")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home, Site(home) as site:
        fill(site)
        # Nobody may log in to a site that is restored from a published file.
        lock = "User.objects.update(password='!'); ApiToken.objects.update(revoked=True)"
        site.run("shell", "-c", lock)
        print(site.run("backup", Path(__file__).with_name(f"{__version__}.zip")).stdout)
