"""The stores' own past, as the input of the replay: every request for some lines, and the user's min/max."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from django.db.models import Q

from forecasting.catalogue import Catalogue
from forecasting.demand.months import month_end
from forecasting.demand.stock_replay import PastRequests, PastStore
from forecasting.models import StockCount
from forecasting.models.ledger import Ledger, Store
from forecasting.parts.history import Coverage, monthly_history
from forecasting.plan.lines import PlanLines
from forecasting.use import Origin, group_rows


def past_of(
    lines: PlanLines, stands_for: np.ndarray, use: np.ndarray, ledger: Ledger, coverage: Coverage
) -> PastStore | None:
    """The past of these lines, or None if they have none.

    The kits of replacements count too, as plain use: the components' forecasts of those days are not known.
    """
    row_of = {(each.part.id, each.depot_id): row for row, each in enumerate(lines.positions)}
    use = use[np.isin(use["family"], [part for part, _depot in row_of])]
    first, group = group_rows(use["family"], use["depot"])
    stores = [
        ledger.store_for(part, depot or None) for part, depot in use[["family", "depot"]][first].tolist()
    ]
    row = np.array([row_of.get(store, -1) for store in stores], dtype=np.int64)[group]
    use, row = use[row >= 0], row[row >= 0]
    use["depot"], use["remaining"] = lines.depots[row], use["quantity"]
    history = monthly_history(use, coverage)
    if not len(history.use):
        return None

    # The series come by id. By `ties`, the replay does not depend on the order of entry.
    keys = zip(history.parts.tolist(), history.depots.tolist(), strict=True)
    rows = np.array([row_of[part, depot or None] for part, depot in keys])
    order = np.argsort(lines.ties[rows])
    rows = rows[order]
    series = np.full(len(lines), -1)
    series[rows] = np.arange(len(rows))
    kept, own = series[row] >= 0, lines.some(rows)
    return PastStore(
        use=history.use[order],
        requests=PastRequests(series[row[kept]], _times(use[kept], history.months), use["quantity"][kept]),
        supply=own.supply,
        terms=own.terms,
        service_level=np.array([position.part.service_level for position in own.positions]),
        min_max=_own_limits(own, ledger.catalogue, coverage.as_of),
        stands_for=stands_for[rows],
        store=own.depots,
    )


def _times(use: np.ndarray, months: Sequence[date]) -> np.ndarray:
    """The time of each use, in months. An issue that is booked on a 1st stands for its whole month."""
    edges = [*(month.toordinal() for month in months), month_end(months[-1]).toordinal() + 1]
    times = np.interp(use["day"] + 0.5, edges, np.arange(len(edges)), left=-1)
    is_total = (use["origin"] == Origin.CONSUMPTION) & np.isin(use["day"], edges)
    return np.where(is_total, np.floor(times) + 0.5, times)


def _own_limits(lines: PlanLines, catalogue: Catalogue, as_of: date) -> np.ndarray:
    """Each line's min and max [line, 2]: from the store's latest list that has any, or else the part's."""
    stated = StockCount.objects.filter(~Q(min_stock=None, max_stock=None), voided=False, date__lte=as_of)
    counts = stated.order_by("date", "max_stock", "min_stock").values_list(
        "part", "depot", "min_stock", "max_stock"
    )
    of_store: dict[Store, tuple[float | None, float | None]] = {
        (catalogue.current_id(part), depot): (least, most) for part, depot, least, most in counts
    }
    limits = [
        of_store.get((each.part.id, each.depot_id), (each.part.min_stock, each.part.max_stock))
        for each in lines.positions
    ]
    least, most = np.array(limits, dtype=float).T
    # Many programs write 0 for a limit that was never set.
    most = np.where(most > 0, np.fmax(most, least), np.where(least > 0, least + 1, np.nan))
    return np.column_stack([np.where(np.isnan(least), np.maximum(most - 1, 0), least), most])
