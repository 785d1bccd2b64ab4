"""Count replacements in windows of days, which close early for a vehicle that retires."""

import numpy as np

from .fleet import Fleet
from .lattice import Grid

_ROUNDING = 1e-9  # of the transforms


class Windows:
    """`days` is [(after, up to), window]. `opens` and `closes` are grid positions [ending, window].

    Vehicles that leave on the same day share an `ending`. The last is that of all that stay throughout.
    """

    def __init__(self, days: np.ndarray, fleet: Fleet, grid: Grid) -> None:
        last_days = np.append(np.minimum(fleet.leaves_in, days.max()), days.max())
        last_days, ending = np.unique(last_days, return_inverse=True)
        self.ending = ending[:-1]
        self.opens, self.closes = grid.position(np.minimum(days[:, None], last_days[:, None]))
        cells = np.arange(grid.cells)[:, None]
        self._overlap = np.clip(self.closes[-1] - cells, 0, 1) - np.clip(self.opens[-1] - cells, 0, 1)

    def count(self, events: np.ndarray, ending: np.ndarray) -> np.ndarray:
        """From events [row, cell] to [row, window]."""
        inside = events @ self._overlap
        leaving = np.flatnonzero(ending < len(self.opens) - 1)
        total, ending = _running_total(events[leaving]), ending[leaving]
        inside[leaving] = _read(total, self.closes[ending]) - _read(total, self.opens[ending])
        return np.where(inside > _ROUNDING, inside, 0.0)

    def pairs(
        self, events: np.ndarray, successors: np.ndarray, ending: np.ndarray, kind: np.ndarray
    ) -> np.ndarray:
        """Expected pairs of replacements in one slot and window: each times those that follow it there.

        `events` and `kind` have a row for each vehicle; `successors` and `ending` one for each kind.
        """
        following = _running_total(successors)
        pairs = np.zeros((len(events), self.opens.shape[1]))
        for window, (opens, closes) in enumerate(
            zip(self.opens[ending].T, self.closes[ending].T, strict=True)
        ):
            low, high = int(opens.max()), int(closes.max()) + 1
            cells = np.arange(low, high)
            left, early = np.maximum(closes[:, None] - cells, 0.0), np.clip(opens[:, None] - cells, 0.0, 1.0)
            inside = np.minimum(left, 1.0) - early
            after = _read(following, left) - successors[:, :1] * early
            pairs[:, window] = np.einsum("vt,vt->v", events[:, low:high], (inside * after).take(kind, axis=0))
        return pairs


def _running_total(events: np.ndarray) -> np.ndarray:
    total = np.zeros((len(events), events.shape[1] + 1))
    np.cumsum(events, axis=1, out=total[:, 1:])
    return total


def _read(table: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Each row of `table` at that row's fractional positions."""
    whole = positions.astype(np.intp)
    fraction = positions - whole
    whole += table.shape[1] * np.arange(len(table))[:, None]
    below = table.take(whole)
    return below + fraction * (table.take(whole + 1) - below)
