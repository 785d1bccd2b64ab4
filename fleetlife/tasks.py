"""The pipeline's steps as Celery tasks. None carries data, so losing or repeating one does no harm."""

from exchange.background import run_waiting_imports
from fleet.changes import PAUSE
from fleet.today import planning_date
from fleetlife import pipeline
from fleetlife.background import due_components, entries_keep_coming, sweep_can_wait
from fleetlife.celery import SWEEP_SECONDS, app


@app.task
def sweep() -> None:
    """Queue a task for each component that is due, and one for what follows them."""
    run_waiting_imports()
    as_of = planning_date()
    if sweep_can_wait(as_of):
        return
    for _ in range(due_components(as_of).count()):
        # Those that expire while the workers are busy are sent again by the next sweep.
        refresh_next_component.apply_async(expires=2 * SWEEP_SECONDS)
    finish_sweep.apply_async(expires=10 * SWEEP_SECONDS)


@app.task
def sweep_after_entry() -> None:
    """Sweep now after a lone entry, or after a pause during a stream."""
    if entries_keep_coming():
        # This may have been the stream's last entry.
        sweep.apply_async(countdown=PAUSE.total_seconds(), expires=SWEEP_SECONDS)
    else:
        sweep()


@app.task
def refresh_next_component() -> None:
    as_of = planning_date()
    if pipeline.refresh_next_component(as_of, due_components) and not due_components(as_of).exists():
        pipeline.refresh_fleet(as_of)


@app.task
def finish_sweep() -> None:
    pipeline.finish_sweep(planning_date())
