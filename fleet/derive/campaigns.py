"""Spot a recall or retrofit that was entered as ordinary work, so that it is not learnt as a habit.

A campaign is a burst of replacements that neither the calendar nor the parts' ages account for.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext as _
from scipy import special

from fleet.derive.bursts import MIN_RATIO, MIN_VISITS, SLACK, WEEK, WEEKS_A_YEAR, Burst, Weeks
from fleet.derive.context import Context
from fleet.derive.lives import PartLives
from fleet.derive.relabel import evenly_chosen, one_for_each_visit, relabelled
from fleet.derive.rows import Ending
from fleet.findings import Answer, Finding, FindingKind

ENTERED_AS = (Ending.PREVENTIVE, Ending.REPLACED, Ending.FAILURE)
MIN_SHARE_OF_A_YEAR = 0.1  # of all routine replacements
MAX_WEEKS_OF_FAILURES = 17
MAX_WEEKS_IF_UNFINISHED = 13  # of unplanned work, which may be a lasting rise
# A round or a habit takes at least this share of the parts that it is meant for.
MIN_SHARE_OF_A_HABIT = 0.75
# Failures have seasons, so they must stand out more where only one other year can be compared.
MIN_RATIO_ON_ONE_YEAR = 6
MAX_PAUSE_DAYS = 28  # within one campaign
ROUND_YEARS = (0.5, 1, 2)
YOUNG = 0.75  # of the age that nine in ten of the replaced parts had reached
MIN_FITTED_BEFORE = 0.65  # the share of a campaign's parts that were there when it began
SPARED_BY_CHANCE = 0.01
MIN_PARTS = 3  # to count as evidence about a range of ages


class Campaign(NamedTuple):
    first: int  # days
    last: int
    endings: frozenset[int]  # how its work was entered

    def meets(self, other: "Campaign") -> bool:
        return self.first <= other.last + MAX_PAUSE_DAYS and other.first <= self.last + MAX_PAUSE_DAYS

    def joined(self, other: "Campaign") -> "Campaign":
        return Campaign(
            min(self.first, other.first), max(self.last, other.last), self.endings | other.endings
        )

    @classmethod
    def answered(cls, answer: Answer) -> "Campaign":
        first, last = (date.fromisoformat(answer.facts[name]).toordinal() for name in ("from", "to"))
        return cls(first, last, frozenset(Ending[name.upper()] for name in answer.facts["entered_as"]))


def find_campaigns(lives: PartLives, context: Context) -> tuple[PartLives, list[Finding]]:
    """End the lives that an unmarked campaign cut short as `CAMPAIGN`."""
    answers = context.answers.of_kind(FindingKind.CAMPAIGN)
    if not len(lives) or (not answers and np.count_nonzero(lives.event) < MIN_VISITS):
        return lives, []
    removals = Removals(lives, context)
    campaigns = [each for ending in ENTERED_AS for each in removals.campaigns(ending)]
    confirmed = (Campaign.answered(answer) for answer in answers if answer.agrees)
    campaigns = _merged([*campaigns, *(each for each in confirmed if each.first <= context.as_of)])
    findings = []
    for campaign in campaigns:
        answer = next((each for each in answers if Campaign.answered(each).meets(campaign)), None)
        rows, usual = removals.work_of(campaign, campaigns)
        findings.append(_finding(context.name, campaign, len(rows), usual, answer))
        if answer is None or answer.agrees:
            lives = relabelled(lives, rows, Ending.CAMPAIGN)
    return lives, findings


def _merged(campaigns: list[Campaign]) -> list[Campaign]:
    merged: list[Campaign] = []
    for each in sorted(campaigns, key=lambda campaign: campaign.first):
        merged.append(merged.pop().joined(each) if merged and merged[-1].meets(each) else each)
    return merged


def _finding(name: str, campaign: Campaign, extra: int, usual: int, answer: Answer | None) -> Finding:
    first, last = (date.fromordinal(day).isoformat() for day in (campaign.first, campaign.last))
    message = _("{name}: {extra:,} replacements from {first} to {last} look like a recall or retrofit.")
    evidence = _(
        "{total:,} parts came off in those days, where the usual number is about {usual:,}. "
        "Neither the time of year nor the age of the parts accounts for that."
    )
    effect = _(
        "They count neither as failures nor as a habit, so the forecast does not repeat them. "
        "If the campaign is still going on, order the parts for the rest of it separately."
    )
    entered_as = sorted(Ending(ending).name.lower() for ending in campaign.endings)
    return Finding(
        FindingKind.CAMPAIGN,
        message.format(name=name, extra=extra, first=first, last=last),
        evidence.format(total=extra + usual, usual=usual),
        effect,
        answer.subject if answer else first,
        facts={"from": first, "to": last, "entered_as": entered_as},
        confirm=_("It was a one-off"),
        overrule=_("It was ordinary work"),
    )


@dataclass(frozen=True)
class Removals:
    """A component's removals on the calendar. The last week ends today."""

    lives: PartLives
    context: Context

    @cached_property
    def places(self) -> np.ndarray:
        return self.context.table.places_of(self.lives.vehicle)

    @cached_property
    def watched_from(self) -> np.ndarray:
        history_from = self.context.table.history_from[self.places]
        return np.minimum(np.maximum(self.lives.start_day, history_from), self.lives.end_day)

    @cached_property
    def first_day(self) -> int:
        days = self.context.as_of + 1 - int(self.watched_from.min())
        return self.context.as_of + 1 - -(-days // WEEK) * WEEK

    @cached_property
    def in_service(self) -> np.ndarray:
        """The number of parts that were watched on each day."""
        days = self.context.as_of + 1 - self.first_day
        begun = np.bincount(self.watched_from - self.first_day, minlength=days + 1)
        ended = np.bincount(self.lives.end_day + (self.lives.event == 0) - self.first_day, minlength=days + 1)
        return np.cumsum(begun - ended)[:days]

    def by_week(self, rows: np.ndarray) -> Weeks:
        exposure = self.in_service.reshape(-1, WEEK).sum(axis=1)
        week = (self.lives.end_day[rows] - self.first_day) // WEEK
        return Weeks(np.bincount(week, minlength=len(exposure)), exposure)

    def rows_in(self, burst: Burst, ending: Ending) -> np.ndarray:
        week = (self.lives.end_day - self.first_day) // WEEK
        return np.flatnonzero((self.lives.ending == ending) & (week >= burst.start) & (week < burst.stop))

    def campaigns(self, ending: Ending) -> Iterator[Campaign]:
        """The campaigns whose work was entered with this ending."""
        weeks = self.by_week(one_for_each_visit(self.lives, np.flatnonzero(self.lives.ending == ending)))
        accepted = np.zeros(len(weeks.visits), dtype=bool)
        for burst in weeks.bursts:
            # The flanks leave out other bursts, but not one next door that may be a lasting rise.
            ignored = accepted.copy()
            for other in weeks.bursts:
                ignored[other.weeks] |= max(other.start - burst.stop, burst.start - other.stop) > SLACK
            if self._is_campaign(burst, weeks, ending, ignored):
                accepted[burst.weeks] = True
                days = self.lives.end_day[self.rows_in(burst, ending)]
                yield Campaign(int(days.min()), int(days.max()), frozenset([ending]))

    def _is_campaign(self, burst: Burst, weeks: Weeks, ending: Ending, ignored: np.ndarray) -> bool:
        unfinished, planned = weeks.may_go_on(burst), ending == Ending.PREVENTIVE
        if unfinished and not planned and burst.length > MAX_WEEKS_IF_UNFINISHED:
            return False
        echoes = self._other_years(burst, weeks)
        if not echoes and (unfinished or not planned or self._takes_most(burst, ending)):
            return False  # It may be the first of a yearly round, or a season.
        if 2 * sum(echoes) > len(echoes) or self._is_round(burst, weeks, ending):
            return False
        ratio = MIN_RATIO
        if not planned:
            # With no ordinary work to compare it with, the burst may be a list that was entered on one day.
            other_work = self.everything.visits.sum() - self.everything.count(burst)
            if (
                burst.length > MAX_WEEKS_OF_FAILURES
                or 2 * sum(echoes) == len(echoes)
                or other_work < MIN_VISITS
            ):
                return False
            ratio = MIN_RATIO if len(echoes) > 1 else MIN_RATIO_ON_ONE_YEAR
        if weeks.count(burst) < ratio * weeks.usual(burst, ignored) or not self._matters(
            burst, ending, ignored
        ):
            return False
        return not self._goes_by_age(burst, ending, unfinished)

    @cached_property
    def everything(self) -> Weeks:
        """All routine replacements, counted in parts."""
        return self.by_week(np.flatnonzero(np.isin(self.lives.ending, ENTERED_AS)))

    def _matters(self, burst: Burst, ending: Ending, ignored: np.ndarray) -> bool:
        """Whether the burst adds much to all the work. A change in how work is entered adds nothing."""
        usual = self.everything.usual(burst, ignored)
        a_year = usual / burst.length * WEEKS_A_YEAR
        least = max(len(self.rows_in(burst, ending)) / 3, MIN_SHARE_OF_A_YEAR * a_year)
        return self.everything.count(burst) - usual >= least

    def _other_years(self, burst: Burst, weeks: Weeks) -> list[bool]:
        """For each other year that can tell, whether the same weeks were busy.

        A year in which most vehicles were new cannot tell, since a yearly round would have passed them by.
        """
        in_service = self.context.table.in_service[self.places[self.lives.fitted_by == 0]]
        run_in = (np.quantile(in_service, 0.25) - self.first_day) / WEEK + WEEKS_A_YEAR / 2
        lags = (years * WEEKS_A_YEAR for years in range(-4, 5) if years)
        echoes = (weeks.echo(burst, lag) for lag in lags if burst.start + lag >= run_in)
        return [each for each in echoes if each is not None]

    def _is_round(self, burst: Burst, weeks: Weeks, ending: Ending) -> bool:
        """Whether the same vehicles come in at even spacing, and have not missed a round since."""
        vehicles = np.unique(self.lives.vehicle[self.rows_in(burst, ending)])
        for other in weeks.bursts:
            lag = (other.start + other.stop - burst.start - burst.stop) / 2
            again = np.isin(vehicles, self.lives.vehicle[self.rows_in(other, ending)]).mean()
            if abs(lag) <= burst.length + 2 * SLACK or again < 0.5:
                continue
            earlier, later = sorted([burst, other])
            before, after = weeks.echo(earlier, -abs(lag)), weeks.echo(later, abs(lag))
            is_usual = any(abs(abs(lag) - years * WEEKS_A_YEAR) <= SLACK for years in ROUND_YEARS)
            if before or after or (is_usual and after is None):
                return True
        return False

    def _reach(self, burst: Burst, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Mark the lives that a burst took, those of the kinds concerned, and those of them that it met.

        Only the models and positions that the burst is about can show whom it spared.
        """
        lives, opens = self.lives, self.first_day + burst.start * WEEK
        taken = np.zeros(len(lives), dtype=bool)
        taken[rows] = True
        model = self.context.table.model[self.places]
        kind = np.unique(model * (lives.position.max() + 1) + lives.position, return_inverse=True)[1]
        present = (lives.start_day < opens) & (lives.end_day >= opens)
        shares = np.bincount(kind, taken) / np.maximum(np.bincount(kind, present), 1)
        concerned = shares[kind] >= np.median(shares[kind[rows]]) / 3
        return taken, concerned, present & concerned

    def _takes_most(self, burst: Burst, ending: Ending) -> bool:
        taken, _concerned, present = self._reach(burst, self.rows_in(burst, ending))
        return bool(taken.sum() >= MIN_SHARE_OF_A_HABIT * present.sum())

    def _goes_by_age(self, burst: Burst, ending: Ending, unfinished: bool) -> bool:
        """Whether the burst is a wave of parts of one age, or a catch-up on overdue ones."""
        lives, rows = self.lives, self.rows_in(burst, ending)
        opens, closes = (self.first_day + week * WEEK for week in burst)
        taken, concerned, present = self._reach(burst, rows)
        if np.sum(present & taken) < MIN_FITTED_BEFORE * len(rows):
            return True  # It takes the same slots again, so it spans several waves.

        days = np.maximum(lives.end_day - lives.start_day, 1)
        if (
            ending != Ending.PREVENTIVE
            and np.median(days[rows]) < np.median(opens - lives.start_day[present]) / 2
        ):
            return True  # a bad batch, whose parts fail young
        usage = lives.end_usage - np.where(np.isnan(lives.start_usage), lives.entry_usage, lives.start_usage)
        later = concerned & ~taken & (lives.end_day >= closes)
        for age in (days, usage):
            reached = age / days * (closes - lives.start_day)  # by the burst's end, had the part stayed on
            known = present & (reached > 0)
            before = age / days * (opens - lives.start_day)
            limit = _age_limit(before[known], reached[known], taken[known], unfinished)
            if limit is None:
                continue
            # A limit holds for the parts that come up to it afterwards, too.
            # After a catch-up, whose ages spread widely, so it does for the old parts that were spared.
            is_wave = np.median(reached[known & taken]) < 2 * limit
            came_up = later & ((reached < limit) | ~is_wave) & (age > YOUNG * limit)
            passed = np.sum(came_up & (age > limit / YOUNG))
            ended = np.sum(came_up & (age <= limit / YOUNG) & (lives.event > 0))
            if passed < MIN_VISITS or passed <= 2 * ended:
                return True
        return False

    def work_of(self, campaign: Campaign, campaigns: list[Campaign]) -> tuple[np.ndarray, int]:
        """The rows of a campaign's work, and the number that stay as they were entered.

        As many stay as the half years on either side lead one to expect.
        """
        lives, days = self.lives, self.first_day + np.arange(len(self.in_service))
        inside = (days >= campaign.first) & (days <= campaign.last)
        around = (days >= campaign.first - 182) & (days <= campaign.last + 182)
        for each in campaigns:
            around &= (days < each.first) | (days > each.last)
        scale = self.in_service[inside].sum() / max(self.in_service[around].sum(), 1)
        day, work, usual = lives.end_day - self.first_day, [], 0
        for ending in campaign.endings:
            rows = np.flatnonzero((lives.ending == ending) & inside[day])
            expected = scale * np.sum((lives.ending == ending) & around[day])
            ages = lives.end_day[rows] - lives.start_day[rows] + 1
            stays = evenly_chosen(ages, np.minimum(expected * ages / max(ages.sum(), 1), 1))
            work.append(rows[~stays])
            usual += int(stays.sum())
        return np.concatenate(work), usual


def _age_limit(before: np.ndarray, after: np.ndarray, taken: np.ndarray, unfinished: bool) -> float | None:
    """The age from which most parts were taken while younger ones were spared, if there is such an age.

    `before` and `after` are the parts' ages at the burst's start and at its end.
    """
    if not taken.any():
        return None
    limit = float(np.quantile(after[taken], 0.1))
    share_of_old, young = taken[after >= limit].mean(), taken[after < YOUNG * limit]
    if share_of_old < 0.5 and not unfinished:
        return None
    few_taken = young.sum() <= share_of_old * len(young) / 3
    if few_taken and special.bdtr(young.sum(), len(young), share_of_old) < SPARED_BY_CHANCE:
        return limit
    # With too few young parts to tell, a narrow range of ages marks a wave.
    youngest, oldest = np.quantile(before[taken], [0.1, 0.9])
    return limit if youngest > oldest / 2 and (few_taken or young.sum() < MIN_PARTS) else None
