"""An engineer's decisions for the made-up fleet, and the fits that earlier years would have given."""

from datetime import date, timedelta

from fleet.models import Component
from fleet.results import Results, replace_results
from fleet.services import save_record
from fleet.snapshot import ComponentRecords, take_snapshot
from reliability.analysis.choice import enter_life, life_chooser
from reliability.analysis.compute import fit_change
from reliability.analysis.groups import life_data
from reliability.analysis.models import FitSettings
from reliability.stats import Weibull, handbook_life

YEARS_OF_HISTORY = 3


def add_analysis(today: date) -> None:
    """Called once the records are in."""
    components = {component.name: component for component in Component.objects.all()}
    # Gearboxes seldom fail, so the handbook stood in for years.
    life = handbook_life(Weibull(2.5, 900_000))
    enter_life(components["Gearbox"], life, source="handbook", note="a made-up service manual")
    save_record(FitSettings(component=components["Turbocharger"], family="weibull"))
    snapshot = take_snapshot(today)
    for years in range(YEARS_OF_HISTORY, 0, -1):
        earlier = snapshot.on(today - timedelta(days=365 * years))
        for component in components.values():
            _note_fit(ComponentRecords.of(component, earlier))


def _note_fit(records: ComponentRecords) -> None:
    data = life_data(records.lives.fittable())
    life = life_chooser(records.component)(data)
    if life and (change := fit_change(records, life, data.failures)):
        replace_results(records, Results(rows=[change]))
