"""Work that may wait until the results are current."""

from datetime import date

from django.conf import settings

from forecasting.accuracy.parts import update_if_due
from forecasting.accuracy.stored import Backtester
from forecasting.orders.notices import send_notices

# Short, because new records wait to be recomputed meanwhile.
SENDING_SECONDS = 0.5
BACKTEST_SECONDS = 1.5

_backtester = Backtester()
_part_backtester = Backtester(update_if_due)


def do_chores(as_of: date) -> None:
    """Send notices and advance the back-tests. One process at a time calls this, after every sweep."""
    # Without Redis, one thread does all the recomputing, so another sends (`fleetlife.background`).
    if settings.REDIS_URL:
        send_notices(SENDING_SECONDS)
    if not _part_backtester.work(as_of, BACKTEST_SECONDS):
        _backtester.work(as_of, BACKTEST_SECONDS)
