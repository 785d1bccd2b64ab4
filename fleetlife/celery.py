"""The Celery app. The broker only hurries work: what is stale is marked in the database."""

import sys
from typing import Any

from celery import Celery, bootsteps, signals
from celery.worker.consumer import Consumer, Tasks
from django.conf import settings

from fleetlife.startup import load_settings

SWEEP_SECONDS = 15
TIME_LIMIT = 30 * 60


class DropHeldTasks(bootsteps.StartStopStep):
    """Let a worker that loses Redis drop the tasks that it holds, since the next sweep repeats them.

    Otherwise kombu 5.7 tries to hand them back over the connection that Celery has just taken apart.
    That raises an AttributeError, and the worker exits instead of reconnecting.
    """

    requires = (Tasks,)

    def start(self, consumer: Consumer) -> None:
        consumer.task_consumer.channel.do_restore = False


@signals.celeryd_init.connect
@signals.beat_init.connect
def require_redis(**kwargs: Any) -> None:
    """Without an address, Celery would wait for ever for a RabbitMQ on this machine."""
    if not app.conf.broker_url:
        sys.exit("Error: the worker and beat need REDIS_URL. Without it, the web process does their work.")


load_settings()
app = Celery("fleetlife", include=["fleetlife.tasks"])
app.steps["consumer"].add(DropHeldTasks)
app.conf.update(
    broker_url=settings.REDIS_URL,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    # No task is sent twice, so Redis need not track them, and starting one needs no connection.
    broker_transport_options={"ack_emulation": False, "socket_connect_timeout": 2},
    task_time_limit=TIME_LIMIT,
    task_soft_time_limit=TIME_LIMIT - 60,
    task_ignore_result=True,
    worker_prefetch_multiplier=1,
    # No task of ours is affected, but Celery warns at each lost connection unless this is set.
    worker_cancel_long_running_tasks_on_connection_loss=True,
    worker_hijack_root_logger=False,
    beat_schedule={
        "sweep": {
            "task": "fleetlife.tasks.sweep",
            "schedule": SWEEP_SECONDS,
            "options": {"expires": SWEEP_SECONDS},
        }
    },
)
