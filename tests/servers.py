"""Throwaway PostgreSQL and Redis servers on loopback."""

import errno
import os
import random
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pytest

from tests.prebuilt import RUN_FOLDER

# Below the ports that the system gives to outgoing connections, which could take one before its server does.
PORTS = range(20_000, 32_000)


def free_port():
    """A port that no other test of this run gets, in whichever worker it runs."""
    while True:
        port = random.SystemRandom().choice(PORTS)
        try:
            (RUN_FOLDER / f"port-{port}").touch(exist_ok=False)
            socket.create_server(("127.0.0.1", port)).close()
        except OSError as error:
            if error.errno not in (errno.EEXIST, errno.EADDRINUSE):
                raise
        else:
            return port


def wait_for(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.2)
    return result


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def program(name):
    found = shutil.which(name) or max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None)
    if not found:
        pytest.skip(f"{name} is not installed")
    return str(found)


def kill_group(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


class Postgres:
    """A server of its own. `cluster` is a folder that `keep` has filled, to start from a copy of it."""

    def __init__(self, port=None, cluster=None):
        self.cluster = cluster
        self.initdb, self.pg_ctl = program("initdb"), program("pg_ctl")
        self.port = port or free_port()
        self.url = f"postgres://fleetlife@127.0.0.1:{self.port}/postgres"

    def __enter__(self):
        self.folder = tempfile.mkdtemp(prefix="fleetlife-pg-")
        # PostgreSQL refuses to run as root.
        self.user = "nobody" if os.geteuid() == 0 else None
        if self.cluster:
            shutil.copytree(self.cluster / "data", f"{self.folder}/data")
        if self.user:
            for path in [self.folder, *Path(self.folder).rglob("*")]:
                shutil.chown(path, self.user)
        if not self.cluster:
            self._run(
                self.initdb, "-U", "fleetlife", "-A", "trust", "-E", "UTF8", "--locale=C.UTF-8", "--no-sync"
            )
        self.start()
        return self

    def __exit__(self, *error):
        with suppress(subprocess.CalledProcessError):
            self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories='' -c fsync=off"
        self._run(self.pg_ctl, "start", "-w", "-l", f"{self.folder}/log", "-o", options)

    def stop(self):
        self._run(self.pg_ctl, "stop", "-w", "-m", "immediate")

    def keep(self, folder):
        """Stop the server, and copy its databases into the folder."""
        self._run(self.pg_ctl, "stop", "-w", "-m", "fast")
        shutil.copytree(f"{self.folder}/data", folder / "data")

    def _run(self, *command):
        arguments = [*command, "-D", f"{self.folder}/data"]
        subprocess.run(arguments, user=self.user, cwd=self.folder, check=True, capture_output=True)


class Redis:
    def __init__(self):
        self.program = program("redis-server")
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.stop()

    def start(self):
        command = [self.program, "--port", str(self.port), "--bind", "127.0.0.1", "--save", ""]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL, start_new_session=True)
        wait_for(lambda: listening(self.port), "Redis")

    def stop(self):
        kill_group(self.process)
