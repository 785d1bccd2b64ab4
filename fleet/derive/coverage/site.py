"""What the site's records cover, as the findings that are in force say."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from fleet.derive.coverage.activity import YEAR, Span
from fleet.derive.rows import VehicleRow
from fleet.derive.vehicle import VehicleHistory
from fleet.findings import Facts, FindingKind

KINDS = (FindingKind.LATE_START, FindingKind.GAP, FindingKind.JOBS_STOPPED, FindingKind.SILENT_VEHICLES)
# The forecast runs through the days since the jobs stopped, which takes too long after a longer silence.
MAX_UNOBSERVED_DAYS = 2 * YEAR


def day_of(text: str) -> int:
    return date.fromisoformat(text).toordinal()


def text_of(day: int) -> str:
    return date.fromordinal(day).isoformat()


def span_of(facts: Facts) -> Span:
    return Span(day_of(facts["first"]), day_of(facts["last"]))


@dataclass(frozen=True)
class SiteCoverage:
    """The time and the vehicles that the records stand for. Days are ordinals."""

    starts: Mapping[int | None, int] = field(default_factory=dict)  # by depot; None stands for all
    gaps: tuple[Span, ...] = ()
    recorded_until: int | None = None  # the last day on record, if the jobs have stopped
    readings_go_on: bool = False  # since then
    departures: Mapping[int, int] = field(default_factory=dict)  # each silent vehicle's last day, by its id
    # Where meters are read only on jobs, the day up to which usage is estimated. No finding holds it.
    carried_until: int | None = field(default=None, compare=False)

    @classmethod
    def of(cls, in_force: Iterable[tuple[str, Facts]]) -> "SiteCoverage":
        """From the kind and the facts of each finding that is not overruled."""
        starts: dict[int | None, int] = {}
        departures: dict[int, int] = {}
        gaps, until, read = [], None, False
        for kind, facts in in_force:
            if kind == FindingKind.LATE_START:
                depot = facts.get("depot")
                starts[depot] = max(day_of(facts["start"]), starts.get(depot, 0))
            elif kind == FindingKind.GAP:
                gaps.append(span_of(facts))
            elif kind == FindingKind.JOBS_STOPPED:
                until, read = day_of(facts["until"]), facts["readings_go_on"]
            elif kind == FindingKind.SILENT_VEHICLES:
                departures |= {int(pk): day_of(day) for pk, day in facts["vehicles"].items()}
        return cls(starts, tuple(sorted(gaps)), until, read, departures)

    def start_at(self, depot: int | None) -> int:
        """The day on which a depot's records begin, or 0 if they do not begin late."""
        return max(self.starts.get(None, 0), self.starts.get(depot, 0))

    def beginning_on(self, day: int) -> "SiteCoverage":
        """The coverage of a component whose records begin on that day."""
        return replace(self, starts={**self.starts, None: max(day, self.start_at(None))})

    def history_from(self, row: VehicleRow) -> int:
        return row.history_from if row.start_given else max(row.history_from, self.start_at(row.depot))

    def applied_to(self, vehicle: VehicleHistory) -> VehicleHistory:
        """The vehicle with the start and the end that were inferred for it."""
        row = vehicle.row
        return vehicle.watched(self.history_from(row), self.departures.get(row.id, row.retired))

    def unobserved_after(self, today: int) -> int | None:
        """The last day on record, if the forecast can run through the days since."""
        until = self.recorded_until
        return until if until and 0 < today - until <= MAX_UNOBSERVED_DAYS else None

    def breaks(self, today: int) -> tuple[Span, ...]:
        """The spans across which the parts' ages are lost: the gaps, and a stop too long to run through."""
        until = self.recorded_until
        if until and self.readings_go_on and today - until > MAX_UNOBSERVED_DAYS:
            return (*self.gaps, Span(until + 1, today - 1))
        return self.gaps

    def unrecorded(self, today: int) -> tuple[Span, ...]:
        """All spans up to today whose work is not on record, apart from the time before the start."""
        until = self.unobserved_after(today)
        return (*self.breaks(today), *([Span(until + 1, today)] if until else []))
