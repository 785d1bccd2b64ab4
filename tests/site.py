"""A whole Fleetlife site in processes of its own, used as an operator would."""

import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import urllib.request
from contextlib import closing
from pathlib import Path

from tests.prebuilt import prebuilt
from tests.servers import free_port, kill_group, listening, wait_for

ROOT = Path(__file__).resolve().parent.parent
MANAGE = [sys.executable, str(ROOT / "manage.py")]
DATABASE = "fleetlife.sqlite3"


def migrate_new_site(folder):
    Site(folder).run("migrate")
    # This leaves the whole database in its main file.
    with closing(sqlite3.connect(folder / DATABASE)) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def copy_migrated_database(target):
    """Give `target` the SQLite database that `migrate` makes, in far less time."""
    sources = [
        *sorted(ROOT.glob("*/migrations/*.py")),
        ROOT / "fleetlife/roles.py",
        ROOT / "requirements.txt",
    ]
    shutil.copy(prebuilt(migrate_new_site, made_from=sources) / DATABASE, target)


class Site:
    def __init__(self, home, **variables):
        self.home = Path(home)
        self.home.mkdir(parents=True, exist_ok=True)
        inherited = {
            name: value
            for name, value in os.environ.items()
            if name not in ("DJANGO_SETTINGS_MODULE", "DATABASE_URL")
        }
        self.env = inherited | {"FLEETLIFE_HOME": str(home), "PYTHONPATH": str(ROOT), **variables}
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.processes = {}
        self.token = None

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for process in self.processes.values():
            kill_group(process)

    def run(self, *arguments, check=True):
        done = subprocess.run([*MANAGE, *map(str, arguments)], env=self.env, capture_output=True, text=True)
        assert not check or done.returncode == 0, done.stderr
        return done

    def migrate(self):
        """Give the site a migrated database. A new site on SQLite gets a copy, which is much quicker."""
        if self.env.get("DATABASE_URL") or (self.home / DATABASE).exists():
            self.run("migrate")
        else:
            copy_migrated_database(self.home / DATABASE)

    def add_administrator(self):
        self.run("createsuperuser", "--noinput", "--username", "admin", "--email", "admin@example.org")
        self.token = self.run("create_token", "admin").stdout.strip()

    def start(self, name, command):
        with (self.home / f"{name}.log").open("a") as log:
            self.processes[name] = subprocess.Popen(
                command, env=self.env, cwd=self.home, stdout=log, stderr=log, start_new_session=True
            )

    def log(self, name):
        return (self.home / f"{name}.log").read_text()

    def serve(self, command="serve", *options):
        """Start the embedded server, and note the logins that it prints."""
        self.start("web", [*MANAGE, command, "--port", str(self.port), *options])
        wait_for(
            lambda: "Data: " in self.log("web") or self.processes["web"].poll() is not None, "the site", 300
        )
        assert listening(self.port), self.log("web")
        self.passwords = dict(re.findall(r"Login: (\S+) +Password: (\S+)", self.log("web")))

    def health(self):
        return self._request("healthz")

    def api(self, path, body=None, method=None):
        return self._request(f"api/v1/{path}", body, method)

    def _request(self, path, body=None, method=None):
        request = urllib.request.Request(
            f"{self.url}/{path}",
            data=None if body is None else json.dumps(body).encode(),
            headers={"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"},
            method=method,
        )
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as answer:
            return json.load(answer)
