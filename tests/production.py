"""The production set-up as local processes, started by the very commands that docker-compose.yml names."""

import shlex
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import yaml

from tests.prebuilt import prebuilt
from tests.servers import Postgres, Redis, listening, wait_for
from tests.site import MANAGE, ROOT, Site

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def compose_command(service, site):
    program, *arguments = shlex.split(
        SERVICES[service]["command"].replace("0.0.0.0:8000", f"127.0.0.1:{site.port}")
    )
    if program == "fleetlife":  # the checkout is not installed, so it has no console script
        return [*MANAGE, *arguments]
    return [shutil.which(program, path=Path(sys.executable).parent), *arguments]


def start_service(site, service):
    site.start(service, compose_command(service, site))
    if service == "web":
        wait_for(lambda: listening(site.port), "gunicorn")


def migrated_cluster(folder):
    with (
        Postgres() as postgres,
        Redis() as redis,
        Site(folder / "home", DATABASE_URL=postgres.url, REDIS_URL=redis.url) as site,
    ):
        subprocess.run(compose_command("migrate", site), env=site.env, check=True, capture_output=True)
        site.add_administrator()
        (folder / "token").write_text(site.token)
        postgres.keep(folder)


@contextmanager
def production_site(home):
    """A migrated site with an API token. No service is started yet."""
    cluster = prebuilt(migrated_cluster)
    with (
        Postgres(cluster=cluster) as postgres,
        Redis() as redis,
        Site(home, DATABASE_URL=postgres.url, REDIS_URL=redis.url) as site,
    ):
        site.postgres, site.redis, site.token = postgres, redis, (cluster / "token").read_text()
        yield site
