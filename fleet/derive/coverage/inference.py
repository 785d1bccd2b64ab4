"""Run the tests of what the records cover, and let the user's answers overrule them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from django.utils.translation import gettext as _

from fleet.derive.coverage import wording
from fleet.derive.coverage.activity import YEAR, Activity, Span, Visits
from fleet.derive.coverage.departures import find_departures
from fleet.derive.coverage.pauses import MIN_GAP_DAYS, PauseSearch
from fleet.derive.coverage.site import SiteCoverage, day_of, span_of, text_of
from fleet.derive.coverage.starts import LateStart, StartSearch
from fleet.derive.coverage.unread import METERS, is_read_on_jobs
from fleet.derive.timeline import Timeline
from fleet.derive.vehicle import VehicleHistory
from fleet.findings import Answer, Answers, Finding, FindingKind

# A shorter run of one component's jobs may be a recall or a bad batch.
MIN_COMPONENT_DAYS = 90
# Silent vehicles are named on every result once they are this share of their model.
NOTABLE_SHARE = 0.05
MAX_METERS_COMPARED = 300


def in_force(findings: Iterable[Finding], answers: Answers) -> SiteCoverage:
    """What the records cover, by the findings that the user has not overruled."""
    return SiteCoverage.of(
        (each.kind, each.facts) for each in findings if not answers.overrule(each.kind, each.subject)
    )


@dataclass(frozen=True)
class Inference:
    """What one snapshot's records cover. Each test builds on what the ones before it found."""

    vehicles: Sequence[VehicleHistory]  # as recorded
    today: int
    answers: Answers  # about the site
    depot_names: Mapping[int, str]

    @cached_property
    def findings(self) -> list[Finding]:
        search = PauseSearch(self._begun, self._usage_ratio)
        gaps = list(self._gaps(search))
        spans = in_force(gaps, self.answers).gaps
        silent = list(self._silent_vehicles(spans))
        if departures := in_force(silent, self.answers).departures:
            last_days = np.array([departures.get(each.row.id, self.today) for each in self.vehicles])
            remaining = replace(self._begun, ends=np.minimum(self._begun.ends, last_days))
            search = PauseSearch(remaining, self._usage_ratio)
        return [*self._starts, *gaps, *silent, *self._stop(search, spans)]

    @cached_property
    def coverage(self) -> SiteCoverage:
        found = in_force(self.findings, self.answers)
        on_jobs = is_read_on_jobs(self._begun)
        return replace(found, carried_until=found.recorded_until or self.today) if on_jobs else found

    @cached_property
    def last_record(self) -> int:
        """The last day with a job or a reading, or 0."""
        return int(max(each.day.max(initial=0) for each in (self._recorded.jobs, self._recorded.readings)))

    def component_start(self, component: int, name: str, answers: Answers) -> list[Finding]:
        """The finding that one component's events begin later than the other records, if they do."""
        fleet, (events, components) = self._begun, self._events
        own = events[components == component]
        own = own[own.day >= fleet.begins[own.vehicle]]
        searches = len(self._components)
        search = StartSearch(fleet, own, lambda: self._paces, lambda: own, searches, MIN_COMPONENT_DAYS)
        # Where these are all the jobs, the site's test has already been made.
        everyone = np.ones(len(fleet), bool)
        found = search.among(everyone) if len(own) < len(fleet.jobs) else None
        if found and self.answers.overrule(FindingKind.LATE_START):
            # The user has said that the time before the site's first job holds no missing ones.
            found = None
        jobs_before = partial(search.begin_before, everyone)
        return list(_start_finding(found, jobs_before, answers, _("The records of %s") % name))

    @cached_property
    def _recorded(self) -> Activity:
        rows, days = [each.row for each in self.vehicles], [each.record_days for each in self.vehicles]
        return Activity.of(rows, days, self.today)

    @cached_property
    def _begun(self) -> Activity:
        return self._beginning_with(self._starts)

    def _beginning_with(self, findings: Sequence[Finding]) -> Activity:
        if not findings:
            return self._recorded
        coverage = in_force(findings, self.answers)
        begins = np.array([coverage.history_from(each.row) for each in self.vehicles], np.int64)
        return self._recorded.beginning(begins)

    @cached_property
    def _events(self) -> tuple[Visits, np.ndarray]:
        """Each component's days with an event on each vehicle, and the component of each."""
        days = [each.record_days for each in self.vehicles]
        components = np.concatenate([np.empty(0, np.int64), *(each.components for each in days)])
        return Visits.of([each.events for each in days]), components

    @cached_property
    def _components(self) -> np.ndarray:
        return np.flatnonzero(np.bincount(self._events[1]))

    def _repeats(self) -> Visits:
        """The events by vehicle and component. Where most jobs have no event, the jobs."""
        (events, components), jobs = self._events, self._recorded.jobs
        chosen = ~self._recorded.start_given
        if 2 * len(events) < len(jobs):
            return jobs[chosen[jobs.vehicle]]
        streams = Visits(events.vehicle * (components.max(initial=0) + 1) + components, events.day)
        return streams[chosen[events.vehicle]]

    @cached_property
    def _timelines(self) -> list[Timeline]:
        """Each vehicle's timeline on the meter that most of them have."""
        by_meter = ([each.timeline(meter) for each in self.vehicles] for meter in METERS)
        return max(by_meter, key=lambda timelines: sum(len(each) > 1 for each in timelines))

    @cached_property
    def _paces(self) -> np.ndarray:
        """Each vehicle's mean usage a day. One without any runs like the others."""
        paces = np.array([each.mean_rate() for each in self._timelines])
        return np.where(paces > 0, paces, np.median(paces[paces > 0]) if paces.any() else 1.0)

    def _usage_ratio(self, span: Span) -> float:
        """The daily usage in the span over that of the year before, or 1 if the meters do not show it."""
        used, days = np.zeros(2), np.zeros(2)
        for timeline in self._timelines[:: len(self.vehicles) // MAX_METERS_COMPARED + 1]:
            if len(timeline) and timeline.days[-1] > span.first + span.days / 3:
                # The edges are left out, because readings seldom fall just where a rest begins and ends.
                edge = span.days // 5
                bounds = [[span.first - YEAR, span.first], [span.first + edge, span.last - edge]]
                within = np.clip(bounds, timeline.days[0], timeline.days[-1])
                used += np.diff(np.interp(within, timeline.days, timeline.usage))[:, 0]
                days += np.diff(within)[:, 0]
        return float(used[1] / days[1] / (used[0] / days[0])) if used[0] and days.all() else 1.0

    @cached_property
    def _starts(self) -> list[Finding]:
        fleet = self._recorded
        search = StartSearch(fleet, fleet.jobs, lambda: self._paces, self._repeats)
        everyone = np.ones(len(fleet), bool)
        jobs_before = partial(search.begin_before, everyone)
        findings = list(_start_finding(search.among(everyone), jobs_before, self.answers, _("The records")))
        fleet = self._beginning_with(findings)
        depots = np.unique(fleet.depot).tolist()
        if len(depots) > 1 and not self.answers.overrule(FindingKind.LATE_START):
            search = StartSearch(fleet, fleet.jobs, lambda: self._paces, searches=len(depots))
            for depot in filter(None, depots):
                found = search.among(fleet.depot == depot)
                whose = _("The records of the depot %s") % self.depot_names.get(depot, depot)
                jobs_before = partial(search.begin_before, fleet.depot == depot)
                findings += _start_finding(found, jobs_before, self.answers, whose, depot)
        return findings

    def _gaps(self, search: PauseSearch) -> Iterator[Finding]:
        answers = self.answers.of_kind(FindingKind.GAP)
        stops = self.answers.of_kind(FindingKind.JOBS_STOPPED)
        idle_from = [day_of(each.facts["until"]) for each in stops if not each.agrees]
        for pause in search.gaps():
            # The user said that no work was done while this was still the latest pause.
            if any(pause.span.first - MIN_GAP_DAYS < day <= pause.span.last for day in idle_from):
                continue
            answer = next((each for each in answers if span_of(each.facts).overlaps(pause.span)), None)
            if answer:
                answers.remove(answer)
            yield wording.gap(pause.span, pause, answer.subject if answer else text_of(pause.span.first))
        job_days = search.fleet.jobs.day
        for answer in answers:
            span = span_of(answer.facts)
            # A gap whose jobs were imported since is closed.
            is_empty = not np.any((job_days >= span.first) & (job_days <= span.last))
            if answer.agrees and span.last < self.today and is_empty:
                yield wording.gap(span, None, answer.subject)

    def _silent_vehicles(self, gaps: Sequence[Span]) -> Iterator[Finding]:
        """A finding for the vehicles of each answer, and one for those that have fallen silent since."""
        fleet = self._begun
        found = find_departures(fleet, gaps)
        answers = self.answers.of_kind(FindingKind.SILENT_VEHICLES)
        for answer in answers:
            answered = self._still_silent(answer, found)
            shown = answered if answer.agrees else {key: found[key] for key in answered.keys() & found.keys()}
            found = {place: day for place, day in found.items() if place not in answered}
            if shown:
                yield self._departed(shown, answer.subject)
        if found:
            taken = {answer.subject for answer in answers}
            subjects = (str(number or "") for number in range(len(taken) + 1))
            yield self._departed(found, next(each for each in subjects if each not in taken))

    def _still_silent(self, answer: Answer, found: Mapping[int, int]) -> dict[int, int]:
        """Of the vehicles in an answer, those that have had neither a new record nor a retirement since.

        An old job that is imported late does not undo a confirmed departure. It is old if the vehicle is
        still found silent, or if another of those that left was seen as late.
        """
        fleet = self._recorded
        last = np.maximum(fleet.jobs.last_days(len(fleet)), fleet.readings.last_days(len(fleet))).tolist()
        then = {int(pk): day_of(day) for pk, day in answer.facts["vehicles"].items()}
        latest = max(then.values(), default=0)
        silent = {}
        for place, each in enumerate(self.vehicles):
            if each.row.id not in then or fleet.retired[place]:
                continue
            is_old = place in found or 0 < last[place] <= latest
            if last[place] == then[each.row.id] or (answer.agrees and is_old):
                silent[place] = last[place]
        return silent

    def _departed(self, last_days: Mapping[int, int], subject: str) -> Finding:
        rows = {self.vehicles[place].row: last_days[place] for place in sorted(last_days)}
        fleet = self._recorded
        share = np.bincount(fleet.model[list(last_days)], minlength=fleet.model.max() + 1) / np.maximum(
            np.bincount(fleet.model, ~fleet.retired), 1
        )
        finding = wording.silent_vehicles(rows, subject)
        return finding if share.max() >= NOTABLE_SHARE else replace(finding, touches=())

    def _stop(self, search: PauseSearch, gaps: Sequence[Span]) -> Iterator[Finding]:
        # An answer holds until the next job is entered, so that job's day is the subject.
        subject = text_of(int(search.fleet.jobs.day.max(initial=1)))
        answer = self.answers.get(FindingKind.JOBS_STOPPED, subject)
        if found := search.stop(gaps):
            yield wording.jobs_stopped(found.span.first - 1, found.readings_go_on, found, subject, self.today)
        elif answer and answer.agrees and (until := day_of(answer.facts["until"])) < self.today:
            yield wording.jobs_stopped(until, answer.facts["readings_go_on"], None, subject, self.today)


def _start_finding(
    found: LateStart | None,
    jobs_before: Callable[[int], bool],
    answers: Answers,
    whose: str,
    depot: int | None = None,
) -> Iterator[Finding]:
    """The finding of a late start that was inferred now, or else confirmed and not contradicted since."""
    subject = f"depot {depot}" if depot else ""
    answer = answers.get(FindingKind.LATE_START, subject)
    confirmed = day_of(answer.facts["start"]) if answer and answer.agrees else None
    lapsed = confirmed is not None and jobs_before(confirmed)
    if found:
        yield replace(wording.late_start(found.day, found, whose, subject, depot), reopened=lapsed)
    elif confirmed and not lapsed:
        yield wording.late_start(confirmed, None, whose, subject, depot)
