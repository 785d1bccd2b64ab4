"""A stocktake: all counts of one part in one store at one moment, which together give its stock."""

from dataclasses import dataclass, field
from datetime import date

from django.utils.translation import gettext as _

from fleet.names import name_key
from forecasting.models.stock import StockCount
from forecasting.use import tidy


@dataclass
class Stocktake:
    """Counts that differ in bin or occurrence add up. Of two that agree in both, the lower stands."""

    date: date
    end_of_day: bool
    earlier: list[StockCount] = field(default_factory=list)  # what stood at the stocktake before
    standing: dict[tuple[str, int], StockCount] = field(default_factory=dict)
    highest: dict[tuple[str, int], float] = field(default_factory=dict)  # only where counts disagree

    @classmethod
    def after(cls, previous: "Stocktake | None", count: StockCount) -> "Stocktake":
        """An empty stocktake at the moment of this count."""
        return cls(count.date, count.end_of_day, list(previous.standing.values()) if previous else [])

    def is_at_moment_of(self, count: StockCount) -> bool:
        return (self.date, self.end_of_day) == (count.date, count.end_of_day)

    def add(self, count: StockCount) -> None:
        place = (name_key(count.bin), count.occurrence)
        rival = self.standing.setdefault(place, count)
        if rival.on_hand != count.on_hand:
            self.highest[place] = max(rival.on_hand, count.on_hand, self.highest.get(place, 0))
            self.standing[place] = min(rival, count, key=lambda each: each.on_hand)

    @property
    def on_hand(self) -> float:
        return tidy(sum(count.on_hand for count in self.standing.values()))

    @property
    def bins_left_out(self) -> list[str]:
        """The bins that held something at the stocktake before. A count that names no bin covers them all."""
        counted = {name for name, _occurrence in self.standing}
        if "" in counted:
            return []
        held = {count.bin for count in self.earlier if count.bin and count.on_hand}
        return sorted(name for name in held if name_key(name) not in counted)

    def warnings(self) -> list[str]:
        message = _("%(date)s has two counts, %(low)s and %(high)s. The lower is used: void the wrong one.")
        warnings = [
            message % {"date": self.date, "low": self.standing[place].on_hand, "high": high}
            for place, high in self.highest.items()
        ]
        if bins := self.bins_left_out:
            message = _(
                "The count of %(date)s leaves out bins that held this part before: %(bins)s. "
                "They are taken as empty. If they are not, enter their counts for the same day."
            )
            warnings.append(message % {"date": self.date, "bins": ", ".join(bins)})
        return warnings
