"""The pipeline's steps as Celery tasks. None carries data, so losing or repeating one does no harm."""

from exchange.jobs import run_waiting_imports
from fleet.today import planning_date
from fleetlife import pipeline
from fleetlife.celery import SWEEP_SECONDS, app
from fleetlife.freshness import entries_keep_coming, stale_components


@app.task
def sweep() -> None:
    run_waiting_imports()
    if entries_keep_coming():
        return
    for _ in range(stale_components(planning_date()).count()):
        # Those that expire while the workers are busy are sent again by the next sweep.
        refresh_next_component.apply_async(expires=2 * SWEEP_SECONDS)
    finish_sweep.apply_async(expires=10 * SWEEP_SECONDS)


@app.task
def refresh_next_component() -> None:
    as_of = planning_date()
    if (
        not entries_keep_coming()
        and pipeline.refresh_next_component(as_of)
        and not stale_components(as_of).exists()
    ):
        pipeline.refresh_fleet(as_of)


@app.task
def finish_sweep() -> None:
    pipeline.finish_sweep(planning_date())
