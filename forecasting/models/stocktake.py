"""A stocktake: all counts of one part in one store at one moment, which together give its stock."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

from fleet.names import name_key
from forecasting.use import tidy
from forecasting.wording import gettext as _

# Within a class that has a field `date`, that name no longer means the type.
Day = date


class Count(NamedTuple):
    """The fields of a `StockCount` that the stock depends on. A large store has too many for instances."""

    part_id: int
    depot_id: int | None
    date: date
    end_of_day: bool
    on_hand: float
    bin: str
    occurrence: int
    counted_at: datetime | None


def _place_of(count: Count) -> tuple[str, int]:
    return name_key(count.bin), count.occurrence


@dataclass(slots=True)
class Stocktake:
    """Counts that differ in bin or occurrence add up. Of two that agree in both, the later stands.

    Where neither is later, the lower stands.
    """

    date: date
    end_of_day: bool
    earlier: list[Count] = field(default_factory=list)  # what stood at the stocktake before
    standing: dict[tuple[str, int], Count] = field(default_factory=dict)
    highest: dict[tuple[str, int], float] = field(default_factory=dict)  # only where counts disagree
    on_hand: float = 0
    is_timed: bool = False
    has_recount: bool = False
    # What arrived between the counts of two bins and is taken to lie in the later one, and the earlier bins.
    arrived_between: float = 0
    before_arrival: frozenset[tuple[str, int]] = frozenset()
    # From the stocktake before. A first one has nothing to differ from.
    since: Day | None = None
    books: float = 0  # what the records made of the stock
    used: float = 0  # on record

    @classmethod
    def after(cls, previous: "Stocktake | None", count: Count) -> "Stocktake":
        """An empty stocktake at the moment of this count."""
        return cls(count.date, count.end_of_day, list(previous.standing.values()) if previous else [])

    @property
    def difference(self) -> float | None:
        """What was found, less what the books held. A shortfall is negative."""
        return tidy(self.on_hand - self.books) if self.since else None

    def difference_in_words(self) -> str:
        difference = self.difference or 0
        if self.has_recount:
            more = _("Taken together, that day's count and recount found %s more than the books held.")
            fewer = _("Taken together, that day's count and recount found %s fewer than the books held.")
        else:
            more = _("That count found %s more than the books held.")
            fewer = _("That count found %s fewer than the books held.")
        return (more if difference > 0 else fewer) % abs(difference)

    def is_at_moment_of(self, count: Count) -> bool:
        both_timed = self.is_timed and count.counted_at is not None
        return self.date == count.date and (both_timed or self.end_of_day == count.end_of_day)

    def is_recounted_by(self, count: Count) -> bool:
        earlier = self.standing.get(_place_of(count))
        return earlier is not None and earlier.counted_at != count.counted_at

    def is_in_doubt(self, count: Count) -> bool:
        """Whether parts may have been put in this count's bin while the other bins were counted."""
        return _place_of(count) in self.before_arrival

    def include_arrival(self, quantity: float) -> None:
        """Take it that parts which arrived since the bins so far were counted lie in the next bin."""
        self.books += quantity
        self.arrived_between += quantity
        self.before_arrival = frozenset(self.standing)

    def add(self, count: Count) -> None:
        place = _place_of(count)
        self.is_timed |= count.counted_at is not None
        if self.is_recounted_by(count):
            self.on_hand -= self.standing.pop(place).on_hand
            self.highest.pop(place, None)
            self.has_recount = True
            self.before_arrival -= {place}
        before = self.standing[place].on_hand if place in self.standing else 0
        rival = self.standing.setdefault(place, count)
        if rival.on_hand != count.on_hand:
            self.highest[place] = max(rival.on_hand, count.on_hand, self.highest.get(place, 0))
            self.standing[place] = min(rival, count, key=lambda each: each.on_hand)
        self.on_hand = tidy(self.on_hand + self.standing[place].on_hand - before)

    @property
    def bins_left_out(self) -> list[str]:
        """The bins that held something at the stocktake before. A count that names no bin covers them all."""
        counted = {name for name, _occurrence in self.standing}
        if "" in counted:
            return []
        held = {count.bin for count in self.earlier if count.bin and count.on_hand}
        return sorted(name for name in held if name_key(name) not in counted)

    def warnings(self) -> list[str]:
        if not (self.highest or self.earlier or self.before_arrival):
            return []
        message = _("%(date)s has two counts, %(low)s and %(high)s. The lower is used: void the wrong one.")
        warnings = [
            message % {"date": self.date, "low": tidy(self.standing[place].on_hand), "high": tidy(high)}
            for place, high in self.highest.items()
        ]
        if self.before_arrival:
            message = _(
                "On %(date)s parts arrived between the counts of two bins. So that none counts twice, "
                "%(count)s of them are taken to be in the later count. Count all the bins again to be sure."
            )
            warnings.append(message % {"date": self.date, "count": tidy(self.arrived_between)})
        if bins := self.bins_left_out:
            message = _(
                "The count of %(date)s leaves out bins that held this part before: %(bins)s. "
                "They are taken as empty. If they are not, enter their counts for the same day."
            )
            warnings.append(message % {"date": self.date, "bins": ", ".join(bins)})
        return warnings
