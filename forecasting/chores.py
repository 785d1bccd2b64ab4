"""Work that may wait until the results are current."""

from datetime import date

from forecasting.accuracy.stored import Backtester
from forecasting.orders.notices import send_notices

# The recompute may share this thread, and new records should not wait long for it.
SENDING_SECONDS = 0.5
BACKTEST_SECONDS = 1.5

_backtester = Backtester()


def do_chores(as_of: date) -> None:
    """Called after every sweep, by one process at a time."""
    send_notices(SENDING_SECONDS)
    _backtester.work(as_of, BACKTEST_SECONDS)
