"""A seeded random sequence of work, restores and kills on a real site, compared with a plain model.

After each restart, every acknowledged reading is there exactly once, with its own history and no other.
TEST_SEEDS=20 runs twenty sequences on each database in place of one.
"""

import copy
import json
import os
import random
import shutil
import signal
import sqlite3
import time
import urllib.request
from collections import defaultdict
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import count

import psycopg
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from tests.servers import Postgres, wait_for
from tests.site import Site

VEHICLES = 100
FIRST_DAY = date(2015, 1, 1)
# Rows of the large file. On SQLite it must be well beyond what the cache holds.
LARGE_ON_SQLITE, LARGE_ON_POSTGRESQL = 60_000, 5_000
EVERYDAY_STEPS = ["enter", "resend", "correct", "void", "check", "import_new", "import_again", "undo"]
# The steps of an episode keep their order. Episodes and everyday steps are shuffled.
EPISODES = [
    ["check_large", "enter", "restart", "commit_and_restart", "undo_last"],
    ["import_new", "undo_last", "back_up", "enter", "restore", "import_again_after_another"],
]


@dataclass
class Reading:
    vehicle: str
    day: str
    versions: list  # (odometer, voided), oldest first
    imported_by: int | None = None


@dataclass
class Model:
    """What the site must hold, by the rules in the manual."""

    readings: list = field(default_factory=list)
    imports: list = field(default_factory=list)  # the ids of those that can be undone

    def add(self, rows, imported_by=None):
        stated = {(each.vehicle, each.day, value) for each in self.readings for value, _ in each.versions}
        self.readings += [
            Reading(vehicle, day, [(odometer, False)], imported_by)
            for vehicle, day, odometer in rows
            if (vehicle, day, odometer) not in stated
        ]
        if imported_by:
            self.imports.append(imported_by)

    def undo(self, number):
        """A reading that was changed since its import stays."""
        self.imports.remove(number)
        self.readings = [
            each for each in self.readings if each.imported_by != number or len(each.versions) > 1
        ]


class Sequence:
    """Each step acts on the site, and changes the model once the site has acknowledged it."""

    def __init__(self, site, postgres, seed):
        self.site, self.postgres, self.random = site, postgres, random.Random(seed)
        self.model, self.files, self.done, self.serial = Model(), [], [], count()

    def run(self):
        self.set_up()
        self.enter()
        self.import_new()
        blocks = [*EPISODES, *([step] for step in EVERYDAY_STEPS * 2)]
        self.random.shuffle(blocks)
        for step in (step for block in blocks for step in block):
            self.done.append(step)
            getattr(self, step)()
        self.stop()
        self.compare()

    def set_up(self):
        self.site.migrate()
        self.copy_database("fleetlife", "empty")
        self.start()
        self.site.token = self.site.run("create_token", "admin").stdout.strip()
        vehicles = "".join(f"V{number},Bus,{FIRST_DAY}\n" for number in range(VEHICLES))
        self.finish(self.upload(f"vehicle,model,in_service\n{vehicles}"), "commit", "imported")

    def enter(self):
        for row in self.new_rows(self.random.randint(1, 4)):
            self.post(*row)
            self.model.add([row])

    def resend(self):
        reading = self.some_reading()
        self.post(reading.vehicle, reading.day, reading.versions[-1][0])

    def correct(self):
        reading = self.some_reading()
        odometer = reading.versions[-1][0] + 1
        self.site.api(self.address_of(reading), {"odometer": odometer}, "PATCH")
        reading.versions.append((odometer, False))

    def void(self):
        reading = self.some_reading()
        self.site.api(self.address_of(reading), {"voided": True}, "PATCH")
        reading.versions.append((reading.versions[-1][0], True))
        self.enter()  # so that a reading in force is always left

    def check(self):
        self.upload_rows(self.new_rows(20))

    def check_large(self):
        rows = self.new_rows(LARGE_ON_POSTGRESQL if self.postgres else LARGE_ON_SQLITE)
        self.checked = self.upload_rows(rows), rows

    def import_new(self):
        self.files.append(self.new_rows(self.random.randint(3, 30)))
        self.import_rows(self.files[-1])

    def import_again(self):
        self.import_rows(self.random.choice(self.files) + self.new_rows(2))

    def import_again_after_another(self):
        self.import_new()
        self.import_rows(self.files[-2])
        self.compare()

    def undo(self):
        if self.model.imports:
            self.undo_import(self.random.choice(self.model.imports))

    def undo_last(self):
        self.undo_import(self.model.imports[-1])

    def restart(self):
        self.stop()
        self.start()
        self.compare()

    def commit_and_restart(self):
        """The commit is acknowledged at once, so the import must finish wherever the kill finds it."""
        number, rows = self.checked
        self.site.api(f"imports/{number}/commit/", method="POST")
        self.model.add(rows, number)
        time.sleep(self.random.uniform(0, len(rows) / 20_000))  # about as long as the import takes
        self.stop()
        self.start()
        self.await_state(number, "imported")
        self.compare()

    def back_up(self):
        self.site.run("backup", self.site.home / "backup.zip")
        self.backed_up = copy.deepcopy(self.model)

    def restore(self):
        """The database is lost, and the backup goes onto a new one."""
        self.stop()
        self.copy_database("empty", "fleetlife")
        self.site.run("restore", self.site.home / "backup.zip")
        self.model = self.backed_up
        self.start()
        self.compare()

    def compare(self):
        histories = defaultdict(list)
        for pk, odometer, voided in self.query(
            "SELECT id, odometer, voided FROM fleet_historicalreading "
            "WHERE id IN (SELECT id FROM fleet_reading) ORDER BY history_id"
        ):
            histories[pk].append((odometer, bool(voided)))
        stored = sorted(
            (vehicle, str(day), (odometer, bool(voided)), histories[pk])
            for pk, vehicle, day, odometer, voided in self.query(
                "SELECT r.id, number, date, odometer, voided "
                "FROM fleet_reading r JOIN fleet_vehicle v ON v.id = vehicle_id"
            )
        )
        expected = sorted((r.vehicle, r.day, r.versions[-1], r.versions) for r in self.model.readings)
        assert len(stored) == len(expected), f"after {self.done}"
        wrong = [pair for pair in zip(stored, expected, strict=True) if pair[0] != pair[1]]
        assert wrong[:3] == [], f"after {self.done}"

    def new_rows(self, number):
        """Each has a vehicle and day of its own, and the vehicles run 100 km a day."""
        places = [divmod(next(self.serial), VEHICLES) for _ in range(number)]
        self.random.shuffle(places)
        return [(f"V{vehicle}", str(FIRST_DAY + timedelta(day)), 100.0 * day) for day, vehicle in places]

    def some_reading(self):
        return self.random.choice([each for each in self.model.readings if not each.versions[-1][1]])

    def address_of(self, reading):
        query = f"vehicle={reading.vehicle}&date_from={reading.day}&date_to={reading.day}"
        [found] = self.site.api(f"readings/?{query}")["results"]
        return f"readings/{found['id']}/"

    def post(self, vehicle, day, odometer):
        self.site.api("readings/", {"vehicle": vehicle, "date": day, "odometer": odometer, "unit": "km"})

    def import_rows(self, rows):
        number = self.upload_rows(rows)
        self.finish(number, "commit", "imported")
        self.model.add(rows, number)

    def undo_import(self, number):
        self.finish(number, "undo", "undone")
        self.model.undo(number)

    def upload_rows(self, rows):
        lines = "".join(f"{vehicle},{day},{odometer:.0f},km\n" for vehicle, day, odometer in rows)
        return self.upload(f"vehicle,date,odometer,unit\n{lines}")

    def upload(self, text):
        form = {"files": SimpleUploadedFile("records.csv", text.encode()), "create_missing": "true"}
        request = urllib.request.Request(
            f"{self.site.url}/api/v1/imports/",
            encode_multipart(BOUNDARY, form),
            {"Authorization": f"Bearer {self.site.token}", "Content-Type": MULTIPART_CONTENT},
        )
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as answer:
            number = json.load(answer)["id"]
        self.await_state(number, "checked")
        return number

    def finish(self, number, action, state):
        self.site.api(f"imports/{number}/{action}/", method="POST")
        self.await_state(number, state)

    def await_state(self, number, state):
        wait_for(lambda: self.site.api(f"imports/{number}/")["state"] == state, f"import {number}: {state}")

    def start(self):
        (self.site.home / "web.log").unlink(missing_ok=True)
        self.site.serve()

    def stop(self):
        server = self.site.processes["web"]
        os.killpg(server.pid, self.random.choice([signal.SIGKILL, signal.SIGTERM]))
        server.wait()

    def query(self, statement):
        if self.postgres:
            with psycopg.connect(self.site.env["DATABASE_URL"]) as database:
                return database.execute(statement).fetchall()
        with closing(sqlite3.connect(self.site.home / "fleetlife.sqlite3")) as database:
            return database.execute(statement).fetchall()

    def copy_database(self, source, target):
        """Copying an empty database is much quicker than migrating a new one."""
        if self.postgres:
            with psycopg.connect(self.postgres.url, autocommit=True) as server:
                server.execute(f"DROP DATABASE IF EXISTS {target} WITH (FORCE)")
                server.execute(f"CREATE DATABASE {target} TEMPLATE {source}")
        else:
            for file in self.site.home.glob(f"{target}.sqlite3*"):
                file.unlink()
            shutil.copy(self.site.home / f"{source}.sqlite3", self.site.home / f"{target}.sqlite3")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("TEST_SEEDS", 1))))
@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_everything_acknowledged_is_there_exactly_once(database, seed, tmp_path):
    with ExitStack() as stack:
        postgres, url = None, ""
        if database == "postgresql":
            postgres = stack.enter_context(Postgres())
            with psycopg.connect(postgres.url, autocommit=True) as server:
                server.execute("CREATE DATABASE fleetlife")
            url = f"{postgres.url.rpartition('/')[0]}/fleetlife"
        site = stack.enter_context(Site(tmp_path, DATABASE_URL=url))
        Sequence(site, postgres, f"{database} {seed}").run()
