"""Estimate what left a store unrecorded since its last count."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from forecasting.demand.catalogue import MONTH_DAYS
from forecasting.demand.months import YEAR
from forecasting.parts.demand import PartDemand
from forecasting.parts.renewals import Need

# Paperwork is often this late, and puts the stock right when it comes.
MAX_DAYS_IN_ARREARS = 30


class Unrecorded(NamedTuple):
    jobs: int  # on days whose jobs are not on record
    unexplained: int  # at the rate that the counts show


def unrecorded_use(
    counted: date, needs: Sequence[Need], series: Sequence[int], demand: PartDemand
) -> Unrecorded:
    """The expected use of a store's renewals and history after its count, beyond what is on record."""
    today, jobs = demand.coverage.as_of.toordinal(), 0.0
    a_month = demand.forecast.all_reasons["a_month"]
    for index, span in enumerate(demand.coverage.unrecorded):
        days = span.last - max(span.first - 1, counted.toordinal())
        if days <= 0 or span.days <= MAX_DAYS_IN_ARREARS:
            continue
        hidden = [row for row in series if demand.history.unrecorded[row, index]]
        jobs += (a_month[hidden].sum() / MONTH_DAYS - demand.unexplained_a_day(hidden)) * days
        for need in needs:
            # The forecast has run through the days since a stop. An earlier gap gets the coming year's rate.
            since_stop = span.last == today
            jobs += (
                -need.expected_within(-days) if since_stop else need.expected_within(int(YEAR)) * days / YEAR
            )
    return Unrecorded(round(jobs), round(demand.unexplained_a_day(series) * (today - counted.toordinal())))
