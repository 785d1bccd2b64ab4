"""Estimate what left a store since its last count, on days whose jobs are not on record."""

from collections.abc import Sequence
from datetime import date

from forecasting.demand.catalogue import MONTH_DAYS
from forecasting.demand.months import YEAR
from forecasting.parts.demand import PartDemand
from forecasting.parts.renewals import Need

# Paperwork is often this late, and puts the stock right when it comes.
MAX_DAYS_IN_ARREARS = 30


def unrecorded_use(counted: date, needs: Sequence[Need], series: Sequence[int], demand: PartDemand) -> int:
    """The expected use of a store's renewals and history in the unrecorded days after its count."""
    today, total = demand.coverage.as_of.toordinal(), 0.0
    a_month = demand.forecast.all_reasons["a_month"]
    for index, span in enumerate(demand.coverage.unrecorded):
        days = span.last - max(span.first - 1, counted.toordinal())
        if days <= 0 or span.days <= MAX_DAYS_IN_ARREARS:
            continue
        total += (
            sum(a_month[row] for row in series if demand.history.unrecorded[row, index]) * days / MONTH_DAYS
        )
        for need in needs:
            # The forecast has run through the days since a stop. An earlier gap gets the coming year's rate.
            since_stop = span.last == today
            total += (
                -need.expected_within(-days) if since_stop else need.expected_within(int(YEAR)) * days / YEAR
            )
    return round(total)
