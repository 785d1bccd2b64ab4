"""Divide a component's vehicles into groups that use the same kits, so that each gets its own forecast."""

import numpy as np

from fleet.derive.rows import Ending
from fleet.kits import Kits
from fleet.snapshot import ComponentRecords
from forecasting.demand import History
from forecasting.models.forecast import KitGroup


def kit_numbers(records: ComponentRecords) -> tuple[tuple[int, int], ...]:
    """Pairs of a model's id and a number that it shares with models of the same kits. 0 is left out."""
    component = records.component.pk
    kits, pairs = Kits([component]), []
    numbers: dict[tuple, int] = {}
    for model in np.unique(records.snapshot.table.model).tolist():
        used = tuple(tuple(kits.kit_for(component, model, each).items()) for each in records.layout.positions)
        pairs.append((model, numbers.setdefault(used, len(numbers))))
    return tuple(pair for pair in pairs if pair[1])


def kit_groups(
    records: ComponentRecords, history: History, depots: list[int | None], models: list[int]
) -> list[KitGroup]:
    """The group behind each of the history's depots, with each position's share of the coming renewals.

    A share goes by the position's slots and by its past rate. One replacement is added above and below
    that rate, so that positions with little history count alike.
    """
    lives, of_history = records.lives, history.lives
    positions, position = np.unique(lives.position, return_inverse=True)
    days = np.bincount(position, np.maximum(lives.end_day - lives.start_day, 0), len(positions))
    replaced = np.bincount(position, of_history.replaced, len(positions))
    rate = (replaced + 1) / (replaced.sum() * days / max(days.sum(), 1) + 1)
    group_of_life = history.fleet.depot[of_history.vehicle]
    groups = []
    for index, depot in enumerate(depots):
        own = group_of_life == index
        running = own & (lives.ending == Ending.RUNNING)
        weight = rate * np.bincount(position[running if running.any() else own], minlength=len(positions))
        model = models[history.vehicles[of_history.vehicle[own.argmax()]].model]
        shares = weight[weight > 0] / weight.sum()
        several = int(lives.place[own].max(initial=1))
        groups.append(KitGroup(depot, model, positions[weight > 0].tolist(), shares.tolist(), several))
    return groups
