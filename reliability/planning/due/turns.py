"""The days on which overdue parts take their turn while an interval is phased in."""

import numpy as np

from fleet.derive.rows import Ending
from fleet.snapshot import ComponentRecords
from fleet.units import BASE_UNITS_PER, METER_OF
from reliability.planning.due.schedule import Columns
from reliability.planning.policies import Adoptions, policy_of
from reliability.stats.planning.phasing import first_due_days


def phase_in_turns(records: ComponentRecords, adoptions: Adoptions) -> Columns | None:
    """Return the vehicle, position, fitting day and turn of each part that a phase-in has put off.

    Parts that were changed since the adoption keep their place in the queue, so no other's turn moves.
    """
    phased = [each for each in adoptions.all if each.phased_until]
    if not phased:
        return None
    lives, snapshot, unit = records.lives, records.snapshot, records.component.unit
    places = snapshot.table.places_of(lives.vehicle)
    models = snapshot.table.model[places]
    fitted_at = np.where(np.isnan(lives.start_usage), lives.entry_usage, lives.start_usage)
    turn = np.zeros(len(lives))
    for adopted in phased:
        assert adopted.phased_until
        since, (usage, days) = adopted.effective_from.toordinal(), policy_of(adopted, unit).limits()
        under = [model for model in np.unique(models).tolist() if adoptions.of_model(model) is adopted]
        rows = np.isin(models, under) & (lives.start_day <= since) & (lives.end_day >= since)
        meters = np.array([each.timeline(METER_OF[unit]).estimate_at(since) for each in snapshot.vehicles])
        age = meters[places] / BASE_UNITS_PER[unit] - fitted_at
        used = np.fmax(age / usage, (since - lives.start_day) / days)[rows]
        turn[rows] = np.where(used >= 1, first_due_days(used, since, adopted.phased_until.toordinal()), 0)
    waiting = (turn > 0) & (lives.ending == Ending.RUNNING)
    columns = {"vehicle": lives.vehicle, "position": lives.position, "fitted": lives.start_day, "turn": turn}
    return {name: column[waiting] for name, column in columns.items()}
