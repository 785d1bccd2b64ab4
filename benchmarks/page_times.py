"""The 95th percentile of each page's time, inside the process. `benchmarks.scale` runs it on its site."""

import json
import time

import numpy as np
from django.contrib.auth.models import User
from django.test import Client

from fleetlife.startup import warm_up
from tests.pages import pages_and_lists

REPEATS = 20
SLOW_SECONDS = 10


def main() -> None:
    warm_up()
    client = Client(headers={"host": "localhost"})
    client.force_login(User.objects.get(username="admin"))
    p95 = {}
    for path in pages_and_lists():
        if client.get(path).status_code == 403:
            continue  # some records are added only on their own page
        times: list[float] = []
        while len(times) < REPEATS and sum(times) < SLOW_SECONDS:
            started = time.perf_counter()
            client.get(path)
            times.append(time.perf_counter() - started)
        p95[path] = 1000 * np.quantile(times, 0.95)
    print(json.dumps(p95))
