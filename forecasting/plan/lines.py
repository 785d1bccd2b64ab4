"""The input of the stock plan's mathematics, from the positions. A line is one part in one store."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from django.db.models import Max

from forecasting.catalogue import Catalogue
from forecasting.demand.frontier import Choices, Terms
from forecasting.demand.requests import CYCLE_DAYS, Asked, Requests, asked_of_history
from forecasting.demand.shortage import Shortages, Supply, shortages
from forecasting.models import Order, OrderLine, StockPolicy
from forecasting.models.ledger import Store
from forecasting.parts.demand import PartDemand
from forecasting.parts.renewals import Renewals
from forecasting.stock.cover import padded
from forecasting.stock.positions import Position, owners_of

# A request for a critical part counts as so many others.
CRITICAL_WEIGHT = 5


def supply_of(positions: Sequence[Position]) -> Supply:
    """How each position's part is bought. The plan and its replay take their lead times from here alone."""
    parts = [position.part for position in positions]
    return Supply.of(
        np.maximum(padded([position.days_to_cover for position in positions]) - CYCLE_DAYS, 0),
        padded([position.lead_time.chances for position in positions]),
        pack_size=[part.pack_size for part in parts],
        min_order=[part.min_order for part in parts],
    )


def shortages_of(positions: Sequence[Position], demand: PartDemand) -> Shortages:
    """Each position's expected shortage as a function of its level. The positions must have no `problems`."""
    return shortages(_requests(positions, demand)[0], supply_of(positions))


def weights_of(positions: Sequence[Position]) -> np.ndarray:
    return np.array([CRITICAL_WEIGHT if position.part.critical else 1 for position in positions], dtype=float)


@dataclass(frozen=True)
class PlanLines:
    """Positions that have a price and a forecast, as arrays."""

    positions: Sequence[Position]
    depots: np.ndarray  # an id, or 0 for the central store
    requests: Requests
    from_history: np.ndarray  # the requests a month that are forecast from past use
    supply: Supply
    terms: Terms
    own_levels: np.ndarray  # at each part's own service level, or pinned
    ties: np.ndarray  # from 0 to 1, by the part's number, so that nothing depends on the order of entry

    @classmethod
    def of(
        cls, positions: Sequence[Position], demand: PartDemand, former: Mapping[Store, int]
    ) -> "PlanLines":
        """Each position's `order_up_to` must still be that of its own service level, or its pin."""
        parts = [position.part for position in positions]
        own_levels = np.array([position.order_up_to for position in positions], dtype=float)
        terms = Terms.of(
            [float(part.unit_cost or 0) for part in parts],
            weight=weights_of(positions),
            floor=np.where([part.critical for part in parts], np.maximum(own_levels, 1), 0),
            pinned=np.array([part.pinned_level for part in parts], dtype=float),
            former=np.array([former.get((each.part.id, each.depot_id)) for each in positions], dtype=float),
        )
        depots = np.array([position.depot_id or 0 for position in positions], dtype=np.int64)
        digests = np.array([zlib.crc32(part.number_key.encode()) for part in parts])
        ties = (digests / 2**32 + depots * 2**0.5) % 1
        return cls(
            positions, depots, *_requests(positions, demand), supply_of(positions), terms, own_levels, ties
        )

    def __len__(self) -> int:
        return len(self.positions)

    def some(self, rows: np.ndarray) -> "PlanLines":
        return PlanLines(
            [self.positions[row] for row in rows.tolist()],
            self.depots[rows],
            self.requests[rows],
            self.from_history[rows],
            self.supply.some(rows),
            self.terms.some(rows),
            self.own_levels[rows],
            self.ties[rows],
        )

    def choices(self) -> Choices:
        return Choices.of(self.requests, self.supply, self.terms)

    def importance(self) -> np.ndarray:
        """The value of each line's stock at its own service level, to choose a sample by."""
        return (self.own_levels + 1 + self.ties / 1000) * self.terms.price


def _requests(positions: Sequence[Position], demand: PartDemand) -> tuple[Requests, np.ndarray]:
    """The requests from both sources, and how many a month come from the history."""
    count = len(positions)
    days = np.array([max(position.cover_days, 1) for position in positions], dtype=float)
    owners = owners_of(positions, demand)
    history = asked_of_history(demand.history.use, demand.forecast, np.append(days, 0)[owners])
    with_needs = [index for index, position in enumerate(positions) if position.needs]
    renewals = [_asked_by_renewals(positions[index]) for index in with_needs]
    both = Asked.joined([history, *renewals]).summed(np.append(owners, with_needs).astype(np.intp), count + 1)
    requests = Requests.matching(both, np.append(days, 1))[:count]
    from_history = np.bincount(owners, history.requests, count + 1)
    return requests, requests.a_month * (from_history / np.maximum(both.requests, 1e-100))[:count]


def _asked_by_renewals(position: Position) -> Asked:
    """Each renewal asks for its kit's quantity at once."""
    needs, days = position.needs, position.cover_days
    renewals = np.concatenate([need.renewals_within(days) * need.shares for need in needs])
    sizes = np.concatenate([need.quantities for need in needs])
    variance = Renewals(needs, position.part.days_to_cover).variance_within(days)
    return Asked.of_kits(renewals, sizes, variance)


def former_levels(catalogue: Catalogue) -> dict[Store, int]:
    """The planned levels in each store's last order, unless its policy has changed since."""
    changes = dict(StockPolicy.history.order_by().values_list("depot").annotate(Max("history_date")))
    if not changes:
        return {}
    own = set(StockPolicy.objects.values_list("depot", flat=True))
    published = Order.objects.filter(status=Order.Status.PUBLISHED).order_by("month")
    last = {depot: (pk, at) for depot, pk, at in published.values_list("depot", "pk", "published_at")}
    orders = []
    for depot, (pk, published_at) in last.items():
        scopes = {depot} if depot in own else {depot, None}
        if all(changes[scope] < published_at for scope in scopes & changes.keys()):
            orders.append(pk)
    lines = OrderLine._base_manager.filter(catalogue.only_chosen("part"), order__in=orders).order_by()
    planned = lines.exclude(fill_rate=None).values_list("part", "order__depot", "order_up_to")
    return {(part, depot): level or 0 for part, depot, level in planned}
