"""Stock on hand, kept by playing counts and movements in order of date. Nothing here queries."""

from dataclasses import dataclass

from forecasting.catalogue import Catalogue
from forecasting.models import StockCount

# A part's id and a depot's; no depot is the central store.
Store = tuple[int, int | None]


@dataclass
class Balance:
    """One part number in one store, since its last count."""

    count: StockCount | None = None  # None: only other parts of its family were counted
    received: int = 0
    transferred: int = 0
    fitted: int = 0
    rival: StockCount | None = None  # a higher count for the same moment

    @property
    def on_hand(self) -> int:
        return (self.count.on_hand if self.count else 0) + self.received + self.transferred - self.fitted


class Ledger:
    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        # By the store of the current part, then by the id of each part in its family.
        self.stores: dict[Store, dict[int, Balance]] = {}

    def store_for(self, part_id: int, depot_id: int | None) -> Store:
        """A depot draws on the central store until it has a count of its own."""
        current = self.catalogue.current(part_id).pk
        own, central = (current, depot_id), (current, None)
        return central if own not in self.stores and central in self.stores else own

    def balance(self, part_id: int, depot_id: int | None) -> Balance:
        """Where nothing was counted yet, a balance that is not kept."""
        return self.stores.get(self.store_for(part_id, depot_id), {}).setdefault(part_id, Balance())

    def count(self, count: StockCount) -> None:
        store = (self.catalogue.current(count.part_id).pk, count.depot_id)
        balances = self.stores.setdefault(store, {})
        earlier = balances.get(count.part_id, Balance()).count
        same_moment = earlier and (earlier.date, earlier.end_of_day) == (count.date, count.end_of_day)
        balances[count.part_id] = Balance(count, rival=earlier if same_moment else None)

    def receive(self, part_id: int, depot_id: int | None, quantity: int) -> None:
        self.balance(part_id, depot_id).received += quantity

    def transfer(self, part_id: int, source: int | None, target: int | None, quantity: int) -> None:
        self.balance(part_id, source).transferred -= quantity
        self.balance(part_id, target).transferred += quantity

    def fit(self, part_id: int, depot_id: int | None, quantity: int) -> None:
        """Superseded parts are used up first."""
        *older, current = self.catalogue.family(part_id)
        for part in older:
            balance = self.balance(part.pk, depot_id)
            taken = min(quantity, max(balance.on_hand, 0))
            balance.fitted += taken
            quantity -= taken
        self.balance(current.pk, depot_id).fitted += quantity
