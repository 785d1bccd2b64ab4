"""The pipeline's steps as Celery tasks."""

from exchange.jobs import run_waiting_imports
from fleetlife import pipeline
from fleetlife.celery import app
from fleetlife.freshness import planning_date, stale_components


@app.task
def sweep() -> None:
    run_waiting_imports()
    as_of = planning_date()
    for component in stale_components(as_of):
        refresh_component.delay(component.pk)
    pipeline.finish_sweep(as_of)


@app.task
def refresh_component(component_id: int) -> None:
    as_of = planning_date()
    if pipeline.refresh_component(component_id, as_of) and not stale_components(as_of).exists():
        pipeline.finish_sweep(as_of)
