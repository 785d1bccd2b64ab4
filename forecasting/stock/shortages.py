"""Which stores may run out before their next delivery, and which others could help."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from fleet.copying import new_instance
from fleet.models import Depot
from forecasting.models import StockLevel
from forecasting.models.stock import store_name
from forecasting.stock.positions import Position
from forecasting.use import tidy
from forecasting.wording import gettext as _


def stock_levels(positions: Sequence[Position], revision: int) -> list[StockLevel]:
    """The stock level of each counted position, with its warnings and any suggested transfer."""
    depots = Depot.objects.in_bulk()
    names = {pk: store_name(depots.get(pk)) for pk in {position.depot_id for position in positions}}
    counted = [position for position in positions if position.balances]
    levels, by_part = [], defaultdict(list)
    # By name, which settles ties, so that nothing depends on the order of entry.
    for position in sorted(counted, key=lambda position: names[position.depot_id]):
        level = _stock_level(position, revision)
        levels.append(level)
        if not position.problems:
            by_part[level.part_id].append((position, level))
    for stores in by_part.values():
        _suggest_transfers(stores, names)
    return levels


def _stock_level(position: Position, revision: int) -> StockLevel:
    level = new_instance(
        StockLevel,
        part_id=position.part.pk,
        depot_id=position.depot_id,
        as_of=position.as_of,
        revision=revision,
        on_hand=position.on_hand,
        on_order=position.on_order + sum(each.quantity for each in position.beyond),
        late=position.late,
        next_delivery=position.next_delivery,
        stockout_chance=None if position.problems else position.stockout_chance,
        workings=position.stock_workings,
    )
    sent_back = tidy(sum(max(-balance.received, 0) for _part, balance in position.balances))
    level.warnings = [*_warnings(level, sent_back), *_doubtful_counts(position), *position.astray]
    if lost := sum(each.cores for each in position.cores if each.lost):
        message = _(
            "Cores that are away for too long to count on: %s. Record whether they are back or scrapped."
        )
        level.warnings.append(message % lost)
    if position.estimated_use:
        level.warnings.append(_why_estimated(position))
    return level


def _why_estimated(position: Position) -> str:
    causes = []
    if position.lacks_jobs:
        causes.append(_("jobs are missing since the last count"))
    if position.has_unexplained_use:
        causes.append(_("past counts show that parts leave without a record"))
    message = _(
        "On hand is an estimate: the records give %(recorded)s, but %(causes)s. Count the stock to be sure."
    )
    recorded = tidy(position.on_hand + position.estimated_use)
    return message % {"recorded": recorded, "causes": _(", and ").join(causes)}


def _doubtful_counts(position: Position) -> list[str]:
    return [text for _part, each in position.balances if each.count for text in each.count.warnings()]


def _warnings(level: StockLevel, sent_back: float) -> list[str]:
    warnings = []
    if level.negative and level.on_hand + sent_back >= 0:
        message = _(
            "The stock works out at %(count)s after %(sent)s went back to the supplier. "
            "Check that return, or count."
        )
        warnings.append(message % {"count": level.on_hand, "sent": sent_back})
    elif level.negative:
        message = _("The stock works out at %s, so a delivery or a transfer is missing. Enter it, or count.")
        warnings.append(message % level.on_hand)
    if level.late:
        warnings.append(_("%s on order are overdue. Receive them, or cancel the rest.") % level.late)
    if level.at_risk:
        message = _("May run out before the next delivery on %(date)s: a chance of about %(chance)s%%.")
        chance = min(round(100 * (level.stockout_chance or 0)), 99)
        warnings.append(message % {"date": level.next_delivery, "chance": chance})
    return warnings


def _lacking(position: Position) -> int:
    """How many more parts the store needs to last until the delivery at its service level."""
    return max(math.ceil(position.needed - max(position.on_hand, 0)), 0)


def _spare(position: Position) -> int:
    """How many it can give away and still keep its order-up-to level and last until the delivery."""
    return math.floor(
        max(position.on_hand, 0) - max(position.order_up_to - position.on_order, position.needed)
    )


def _suggest_transfers(
    stores: Sequence[tuple[Position, StockLevel]], names: Mapping[int | None, str]
) -> None:
    """Suggest transfers of one part. The store that lacks most gets them from the one with most to spare."""
    short = [(position, level) for position, level in stores if level.at_risk]
    donors = [position for position, _level in stores if _spare(position) > 0] if short else []
    if not donors:
        return
    given: Counter[int | None] = Counter()
    for position, level in sorted(short, key=lambda store: -_lacking(store[0])):
        donor = max(donors, key=lambda each: _spare(each) - given[each.depot_id])
        part, balance = max(donor.balances, key=lambda item: item[1].on_hand)
        quantity = min(_lacking(position), _spare(donor) - given[donor.depot_id], math.floor(balance.on_hand))
        if quantity > 0:
            given[donor.depot_id] += quantity
            level.transfer_part_id, level.transfer_from_id = part.pk, donor.depot_id
            level.transfer_quantity = quantity
            message = _("Transfer %(count)s of %(part)s from %(store)s, which can spare them.")
            level.warnings.append(message % {"count": quantity, "part": part, "store": names[donor.depot_id]})
