"""Whether a movement came before or after a count of the same day. The time of its entry tells."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime

from django.db.models import Min
from django.utils import timezone

from fleet.models import Record
from forecasting.catalogue import Catalogue, among
from forecasting.models.stocktake import Count


def entry_times(model: type[Record], ids: Collection[int]) -> dict[int, datetime]:
    """When each of these records was first entered with a date."""
    if not ids:
        return {}
    versions = model.history.filter(among("id", ids), date__isnull=False).order_by()
    return dict(versions.values_list("id").annotate(Min("history_date")))


class TimedCounts:
    """The counts that have a time, by the id of the part that is bought today and the day's ordinal."""

    def __init__(self, counts: Iterable[Count], catalogue: Catalogue) -> None:
        self.days: dict[tuple[int, int], list[tuple[datetime, bool]]] = defaultdict(list)
        for count in counts:
            if count.counted_at:
                day = catalogue.current_id(count.part_id), count.date.toordinal()
                self.days[day].append((count.counted_at, count.end_of_day))

    def time_of(self, family: int, day: int, entered: datetime | None) -> datetime | None:
        """A movement's time among the counts of its day, or None if it follows them all.

        An entry on a later day says nothing about the order. A count after the day's work then includes it.
        """
        counts = self.days[family, day]
        last = max(counts)[0]
        if entered and timezone.localdate(entered) <= timezone.localdate(last):
            return entered if entered <= last else None
        return min((time for time, end_of_day in counts if end_of_day), default=None)
