"""What surrounds a production site: its image, its units, its proxy and its broker."""

import re
import shutil
import subprocess
import sys
from configparser import ConfigParser

import httpx
import pytest
import redis
from celery import Celery

from tests.production import SERVICES, start_service
from tests.servers import Redis, free_port, listening, program, wait_for
from tests.site import ROOT, Site

NGINX_FRAME = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {}
http {
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    %s
}
"""


@pytest.mark.parametrize("service", ["web", "worker", "beat"])
def test_a_systemd_unit_keeps_restarting_the_command_that_compose_runs(service):
    unit = ConfigParser()
    unit.read_string((ROOT / "deploy" / f"fleetlife-{service}.service").read_text())
    command = SERVICES[service]["command"].replace("0.0.0.0", "127.0.0.1")
    assert unit["Service"]["ExecStart"] == f"/opt/fleetlife/bin/{command}"
    assert (unit["Service"]["Restart"], unit["Unit"]["StartLimitIntervalSec"]) == ("always", "0")


def test_the_images_user_has_a_home_for_gunicorns_control_socket():
    assert re.search(r"useradd .*--create-home fleetlife", (ROOT / "Dockerfile").read_text())


def test_compose_gives_postgresql_enough_shared_memory():
    assert int(SERVICES["postgres"]["shm_size"].removesuffix("mb")) >= 256


def start_python(folder, code):
    """Run the code with `folder` first on the path, as if it were site-packages."""
    site = Site(folder / "home")
    return subprocess.run(
        [sys.executable, "-c", code], env=site.env, cwd=folder, capture_output=True, text=True
    )


def test_pypis_reliability_in_the_same_folder_is_announced(tmp_path):
    shutil.copytree(ROOT / "fleetlife", tmp_path / "fleetlife")
    assert start_python(tmp_path, "import fleetlife.celery").stderr == ""
    (tmp_path / "reliability-0.9.0.dist-info").mkdir()
    done = start_python(tmp_path, "import fleetlife.celery")
    assert done.returncode == 0
    assert re.fullmatch(r"Warning: PyPI's package `reliability` .* of its own\.\n", done.stderr)


def test_another_reliability_that_hides_ours_is_named(tmp_path):
    (tmp_path / "reliability").mkdir()
    (tmp_path / "reliability" / "__init__.py").touch()
    done = start_python(tmp_path, "import fleetlife.wsgi")
    assert done.returncode != 0
    assert re.fullmatch(rf"Error: {tmp_path}\S+ hides .* of its own\.\n", done.stderr)


@pytest.mark.slow
def test_a_worker_that_holds_a_task_outlives_redis(tmp_path):
    with Redis() as server, Site(tmp_path, REDIS_URL=server.url) as site:
        start_service(site, "worker")

        def hand_over_a_task():
            app = Celery(broker=server.url, set_as_current=False, fixups=[])
            # A pooled connection would be dead after the restart.
            with app.connection_for_write() as connection:
                app.send_task("fleetlife.tasks.sweep_after_entry", countdown=3600, connection=connection)
                with redis.Redis.from_url(server.url) as broker:
                    wait_for(lambda: not broker.llen("celery") or stopped(), "the worker to take the task")
                assert not stopped(), site.log("worker")
                wait_for(
                    app.control.inspect(limit=1, connection=connection).scheduled, "the worker to answer"
                )

        def stopped():
            return site.processes["worker"].poll() is not None

        hand_over_a_task()
        server.process.terminate()
        server.process.wait()
        wait_for(lambda: "Connection to broker lost" in site.log("worker"), "the worker to notice")
        server.start()
        hand_over_a_task()


def start_the_manuals_nginx(site):
    """Returns its address. Only the ports and the certificate differ from the manual."""
    [server] = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs" / "operations.md").read_text(), re.DOTALL)
    port = free_port()
    server = server.replace("listen 443", f"listen 127.0.0.1:{port}").replace(":8000", f":{site.port}")
    (site.home / "nginx.conf").write_text(NGINX_FRAME % server.replace("/etc/ssl/fleetlife/", ""))
    certify = "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key.pem -out certificate.pem"
    subprocess.run([program("openssl"), *certify.split()], cwd=site.home, check=True, capture_output=True)
    site.start("nginx", [program("nginx"), "-p", site.home, "-c", "nginx.conf", "-e", "stderr"])
    wait_for(lambda: listening(port), "nginx")
    return f"https://127.0.0.1:{port}"


@pytest.mark.slow
def test_the_manuals_nginx_passes_a_login_on_another_port_and_a_large_import(tmp_path):
    with Site(tmp_path, FLEETLIFE_HTTPS="1") as site:
        address = start_the_manuals_nginx(site)
        site.migrate()
        site.serve()
        with httpx.Client(
            base_url=address, headers={"Origin": address}, verify=False, trust_env=False, timeout=60
        ) as browser:

            def submit(path, fields, files=None):
                browser.get(path)
                token = {"csrfmiddlewaretoken": browser.cookies["csrftoken"]}
                return browser.post(path, data=fields | token, files=files).status_code

            assert submit("/admin/login/", {"username": "admin", "password": site.passwords["admin"]}) == 302
            rows = "".join(f"{number},{'Model ' * 10},2020-01-01\n" for number in range(30_000))
            assert len(rows) > 2 * 2**20
            upload = {"files": ("vehicles.csv", f"vehicle,model,in_service\n{rows}".encode())}
            assert submit("/admin/import/", {}, upload) == 302


@pytest.mark.parametrize("signal", ["celeryd_init", "beat_init"])
def test_the_worker_and_beat_say_that_they_need_redis(tmp_path, signal):
    done = start_python(tmp_path, f"from fleetlife.celery import signals; signals.{signal}.send(None)")
    assert done.returncode == 1
    assert "need REDIS_URL" in done.stderr
