"""What a catalogue's parts used in each month, checked: the input of their forecasts."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from reliability.stats import InputError


@dataclass(frozen=True, eq=False)
class Use:
    """What was used, by [series, month], with the latest month last. Make one with `Use.of`."""

    quantity: np.ndarray
    requests: np.ndarray
    vehicles: np.ndarray
    observed: np.ndarray

    @classmethod
    def of(
        cls, quantity: ArrayLike, *, requests: ArrayLike = 0, vehicles: ArrayLike = 1, observed: ArrayLike = 1
    ) -> "Use":
        """Checked use. The last three arguments may be given by [series, month] or by [month].

        quantity: net of returns. A negative month is taken off the months before it.
        requests: job lines. A month with use counts as at least one.
        vehicles: those in service that use the part. A month with use and no vehicles counts as one.
        observed: the share of the month that the records cover, 0 before they begin.
        """
        quantity = np.asarray(quantity, dtype=float)
        if quantity.ndim != 2 or not quantity.shape[1]:
            raise InputError("Quantities need a row for each series and a column for each month.")
        use = cls(
            checked_array("quantity", quantity, quantity.shape, least=-np.inf),
            checked_array("number of requests", requests, quantity.shape),
            checked_array("number of vehicles", vehicles, quantity.shape),
            checked_array("share observed", observed, quantity.shape, most=1),
        )
        _refuse((quantity > 0) & (use.observed == 0), "There is use in a month that was not observed")
        return use

    def __len__(self) -> int:
        return len(self.quantity)

    def __getitem__(self, index: slice | tuple | list[int] | np.ndarray) -> "Use":
        return Use(*(getattr(self, field.name)[index] for field in fields(self)))

    @property
    def months(self) -> int:
        return self.quantity.shape[1]

    def net_quantity(self) -> np.ndarray:
        """The quantities after each return has cancelled the latest use before it."""
        net = np.maximum(self.quantity, 0.0)
        rows = np.flatnonzero((self.quantity < 0).any(axis=1))
        returned = np.zeros(len(rows))
        for month in reversed(range(self.months if len(rows) else 0)):
            balance = np.round(self.quantity[rows, month] - returned, 9)
            net[rows, month], returned = np.maximum(balance, 0), np.maximum(-balance, 0)
        return net

    def vehicles_in_use(self) -> np.ndarray:
        return np.where((self.vehicles == 0) & (self.quantity > 0), 1.0, self.vehicles)


def checked_array(
    name: str, given: ArrayLike, shape: tuple[int, ...], least: float = 0, most: float = np.inf
) -> np.ndarray:
    """The values spread to that shape. Raises InputError where one is missing or out of range."""
    values = np.asarray(given, dtype=float)
    try:
        full = np.broadcast_to(values, shape)
    except ValueError:
        raise InputError(f"The {name} has the shape {values.shape}, which does not fit {shape}.") from None
    wrong = ~np.isfinite(values) | (values < least) | (values > most)
    _refuse(np.broadcast_to(wrong, shape), f"The {name} is missing or out of range")
    return full


def _refuse(wrong: np.ndarray, message: str) -> None:
    if wrong.any():
        row, *column = np.argwhere(wrong)[0].tolist()
        place = f"series {row + 1}" + (f", column {column[0] + 1}" if column else "")
        raise InputError(f"{message}: {place}.", row)
