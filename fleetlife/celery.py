"""The Celery app. The broker only hurries work: what is stale is marked in the database."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "fleetlife.settings")

SWEEP_SECONDS = 15
TIME_LIMIT = 30 * 60

app = Celery("fleetlife", include=["fleetlife.tasks"])
app.conf.update(
    broker_url=os.environ.get("REDIS_URL"),
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    # Redis sends an unacknowledged task again after this, and one may wait a whole time limit to start.
    broker_transport_options={"visibility_timeout": 2 * TIME_LIMIT, "socket_connect_timeout": 2},
    task_time_limit=TIME_LIMIT,
    task_soft_time_limit=TIME_LIMIT - 60,
    task_ignore_result=True,
    worker_prefetch_multiplier=1,
    worker_hijack_root_logger=False,
    beat_schedule={
        "sweep": {
            "task": "fleetlife.tasks.sweep",
            "schedule": SWEEP_SECONDS,
            "options": {"expires": SWEEP_SECONDS},
        }
    },
)
