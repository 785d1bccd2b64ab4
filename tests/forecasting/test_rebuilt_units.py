"""Rebuilt units. North removes F-1 at 0.1 a day by chance, and has 2 on the shelf."""

from datetime import timedelta
from decimal import Decimal

import numpy as np
import pytest
from django.core.exceptions import ValidationError
from scipy.stats import poisson

from fleet.models import Consumption
from fleet.services import record_once, save_record
from forecasting.demand.rebuilding import Cores, Rebuilding
from forecasting.models import CoreReturn, StockPolicy
from forecasting.orders.drafting import refresh_drafts
from forecasting.plan.policy import remarks
from forecasting.stock.pools import all_pools
from forecasting.totals import Totals
from tests.forecasting.made_up_store import START, MadeUpStore
from tests.forecasting.records import add_part
from tests.forecasting.stores import TODAY, change_part, depot, fit, level, line, part, person, recompute

REMOVED = TODAY - timedelta(5)


@pytest.fixture
def pool(stores):
    """Two cores are away from North, whose shelf is now empty."""
    change_part(rebuilt=True, turnaround_days=40, scrap_share=0.25)
    fit(REMOVED, "N0", "N1")
    recompute()


def core(**values):
    return CoreReturn(
        **{"part": part(), "depot": depot("North"), "removed_on": REMOVED, "date": TODAY} | values
    )


@pytest.mark.parametrize("turnaround", [20, 150])
def test_without_scrap_the_pool_is_palms_whatever_the_lead_time(stores, turnaround):
    change_part(rebuilt=True, turnaround_days=turnaround, scrap_share=0)
    recompute()
    assert line().order_up_to == poisson.ppf(0.95, 0.1 * turnaround)


def test_cores_count_at_their_chance_of_coming_back(pool):
    """Three quarters of 40 days and a quarter of 60 are 45 days, for which Poisson(4.5) needs 8."""
    assert "8 − 0 on hand − 0 on order − 1.5 coming back = 6.5." in line().workings
    assert (line().quantity, level().next_delivery) == (7, TODAY + timedelta(30))
    recompute(TODAY + timedelta(130))
    assert line().cores == 0
    assert any("too long to count on: 2" in warning for warning in level().warnings)


def test_a_click_returns_or_scraps_one_core_and_a_second_click_does_nothing(pool):
    buyer = person("view_corereturn", "add_corereturn", limited_to="North")
    form = {"part": part().pk, "depot": depot("North").pk, "removed_on": REMOVED, "occurrence": 1}
    for _ in range(2):
        buyer.post("/admin/cores/settle/", form)
    assert 'name="occurrence" value="2"' in buyer.get("/admin/cores/").text
    page = buyer.post("/admin/cores/settle/", form | {"occurrence": 2, "scrapped": "on"}, follow=True)
    assert "No core is away" in page.text
    refresh_drafts(TODAY)
    assert (line().on_hand, line().cores) == (1, 0)


def test_other_depots_neither_see_nor_settle_a_core(pool):
    other = person("view_corereturn", "add_corereturn", limited_to="South")
    form = {"part": part().pk, "depot": depot("North").pk, "removed_on": REMOVED, "occurrence": 1}
    assert other.post("/admin/cores/settle/", form).status_code == 403
    assert other.get("/api/v1/core-returns/pools/").json()["pools"][0]["away"] == []
    assert not CoreReturn.objects.exists()


def test_the_api_lists_and_settles_cores(pool, admin_client):
    (away,) = admin_client.get("/api/v1/core-returns/pools/").json()["pools"][0]["away"]
    body = {name: away[name] for name in ("depot", "removed_on", "occurrence")}
    body |= {"part_number": "F-1", "date": str(TODAY)}
    assert admin_client.post("/api/v1/core-returns/", body, "application/json").status_code == 201
    assert (away["cores"], all_pools(TODAY)[0].away[0].cores) == (2, 1)


def test_a_core_that_was_not_removed_or_is_settled_otherwise_is_refused(pool):
    record_once(core())
    for wrong, words in (
        (core(occurrence=3), "show 2 of F-1 removed"),
        (core(scrapped=True), "already recorded otherwise"),
        (core(occurrence=2, date=REMOVED - timedelta(1)), "cannot be earlier"),
    ):
        with pytest.raises(ValidationError, match=words):
            record_once(wrong)


def test_a_core_stays_settled_when_its_removal_is_moved_to_another_day(db, settings):
    settings.AS_OF = TODAY
    unit = add_part("E-1", rebuilt=True)
    issue = save_record(Consumption(part=unit, date=REMOVED, quantity=1))
    record_once(CoreReturn(part=unit, removed_on=REMOVED, date=TODAY))
    issue.date -= timedelta(2)
    save_record(issue)
    assert all_pools(TODAY)[0].away == []


def test_the_figures_are_shrunk_to_the_stated_ones():
    """Six came back after 60 days and four were scrapped. The stated figures count as 3 and as 10 cores."""
    returned = np.array([True, False])
    cores = Cores(np.zeros(2), np.array([6, 4]), np.array([60, 5]), returned, ~returned)
    assert Rebuilding(30, 0.1).learnt_from(cores) == pytest.approx(((90 + 360) / 9, (1 + 4) / 20))


def test_spend_prices_only_the_scrap_as_new_and_a_plan_lists_the_unit(pool):
    change_part(rebuild_cost=Decimal(2))
    add_part("Other", unit_cost=1)
    StockPolicy.objects.create(fill_rate=0.6)
    recompute()
    totals = Totals(TODAY, None)
    assert totals.spend == pytest.approx(totals.expected * (0.25 * 12.5 + 0.75 * 2))
    assert totals.by_component[0].spend == pytest.approx(totals.spend)
    assert line().order_up_to == 8
    assert "Rebuilt units, which keep their own service level (1): F-1." in remarks(None)


class RebuildingStore(MadeUpStore):
    """Cores take 20 to 70 days, and a fifth are scrapped. A request that is not met waits."""

    def __init__(self, a_month, seed):
        super().__init__(a_month, lambda random: 30, seed)
        self.scrapped, self.nobody_waits = 0, []

    def _work(self, day):
        super()._work(day)
        self.nobody_waits.append([held >= 0 for held in self.shelf.values()])

    def _order(self, day):
        owed, self.shelf = self.shelf, {unit: max(held, 0) for unit, held in self.shelf.items()}
        super()._order(day)
        self.shelf = owed

    def issue(self, issue):
        self.requests += 1
        self.met += self.shelf[issue.part] > 0
        self.shelf[issue.part] -= 1
        day = issue.date + timedelta(int(self.random.integers(20, 71)))
        facts = {"part": issue.part, "removed_on": issue.date, "occurrence": issue.occurrence}
        self.coming[day].append(CoreReturn(date=day, scrapped=self.random.random() < 0.2, **facts))

    def arrive(self, record):
        if not isinstance(record, CoreReturn):
            return super().arrive(record)
        CoreReturn.objects.bulk_create([record])
        self.scrapped += record.scrapped
        self.shelf[record.part] += not record.scrapped


@pytest.mark.slow
def test_over_two_years_only_the_scrap_and_the_pool_are_bought(db, settings):
    stated = {"rebuilt": True, "rebuilt_since": START, "turnaround_days": 30, "scrap_share": 0.1}
    units = {add_part(f"E-{number}", **stated): 4 for number in range(5)}
    store = RebuildingStore(units, seed=1)
    store.run(24, settings)
    # The first year goes on learning that the stated figures are too hopeful.
    assert np.mean(store.nobody_waits[365:]) >= 0.95
    # Poisson(4 a month × 48 days) needs a pool of 11, and each starts with 8. Allow 3 more for the doubt.
    assert store.scrapped < store.bought < store.scrapped + 5 * (11 - 8 + 3)
    learnt = np.mean([each.learnt for each in all_pools(settings.AS_OF)], axis=0)
    assert learnt == pytest.approx([45, 0.2], rel=0.2)
