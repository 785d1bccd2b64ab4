import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from exchange import background
from exchange.background import run_waiting_imports
from fleet.locks import hold
from fleet.models import Reading
from fleet.services import Effects
from tests.exchange.support import READINGS, Wizard
from tests.records import small_fleet_files
from tests.site import MANAGE, Site


class Killed(BaseException):
    """Like a kill, it gets past the job's handling of errors."""


def elsewhere(function):
    """With a database connection of its own."""

    def call():
        try:
            return function()
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(call).result()


@pytest.fixture
def committed(admin_client, small_fleet):
    wizard = Wizard(admin_client, f"{READINGS}007,2023-08-01,90000,km")
    admin_client.post(wizard.url, {"action": "commit"})
    return wizard


def fail_with(monkeypatch, error):
    def apply(self):
        raise error

    monkeypatch.setattr(Effects, "apply", apply)


def test_an_idle_sweep_costs_one_query(db, django_assert_num_queries):
    with django_assert_num_queries(1):
        run_waiting_imports()


def test_an_interrupted_import_stores_nothing_and_is_tried_again(committed, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(Killed):
        fail_with(patch, Killed)
        run_waiting_imports()
    assert (committed.upload.state, Reading.objects.count()) == ("importing", 14)
    run_waiting_imports()
    assert (committed.upload.state, Reading.objects.count()) == ("imported", 15)


def test_it_is_not_tried_for_ever(committed, monkeypatch):
    fail_with(monkeypatch, MemoryError("out of memory"))
    for _ in range(background.MAX_ATTEMPTS + 1):
        run_waiting_imports()
    assert "failed 3 times, and nothing was changed. MemoryError" in committed.text
    assert (committed.upload.state, Reading.objects.count()) == ("checked", 14)


@pytest.mark.django_db(transaction=True)
def test_others_pass_by_and_see_the_progress_while_the_transaction_is_open(committed, monkeypatch):
    with hold("imports"):
        elsewhere(run_waiting_imports)
    assert committed.upload.attempts == 0
    seen = []
    monkeypatch.setattr(Effects, "apply", lambda self: seen.append(elsewhere(lambda: committed.text)))
    run_waiting_imports()
    assert "Looking for doubtful values" in seen[0]


def test_a_process_that_is_really_killed_leaves_nothing(tmp_path):
    dying = (
        "import os, sys; from fleet.services import Effects; from django.core.management import call_command;"
        f"Effects.apply = lambda self: os.kill(os.getpid(), {signal.SIGKILL});"
        f"call_command('import_records', '--create-missing', *{list(map(str, small_fleet_files()))})"
    )
    site = Site(tmp_path)
    site.migrate()
    assert subprocess.run([*MANAGE, "shell", "-c", dying], env=site.env).returncode == -signal.SIGKILL
    assert (
        "14 added, 0 already there"
        in site.run("import_records", "--create-missing", *small_fleet_files()).stdout
    )
