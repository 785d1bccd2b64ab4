"""The sentences that explain the line of a rebuilt unit."""

from forecasting.stock.pools import Pool
from forecasting.stock.positions import Position
from forecasting.wording import gettext as _


def pool_demand(position: Position, pool: Pool) -> str:
    message = _(
        "This unit is rebuilt. %(pool)s The pool must make up for the cores that are being rebuilt, "
        "and for the scrap during the lead time of %(lead)s days plus a month. "
        "That is the use of %(days)s days: %(expected).1f."
    )
    days = {"lead": position.lead_time.mean(position.lead_days), "days": position.cover_days}
    return message % {"pool": pool.words, "expected": position.expected, **days}


def cores_away(position: Position, pool: Pool) -> str:
    message = _("Cores that are away: %(away)s. About %(back)g of them will come back.")
    return message % {
        "away": sum(each.cores for each in position.cores),
        "back": pool.coming_back(position.cores),
    }
