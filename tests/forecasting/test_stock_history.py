"""The ledger skips what a count has settled and adds replacements up. Neither may change the stock."""

import random
from datetime import date, timedelta
from functools import partial

import pytest

from fleet.models import Event, Part
from fleet.services import save_record
from forecasting.catalogue import Catalogue
from forecasting.models import StockCount, Transfer
from forecasting.models.ledger import Ledger
from forecasting.stock.positions import ledger_on
from tests.forecasting.stores import TODAY, add_component, change_part, depot, open_stores, part
from tests.records import import_text


def make_up_history(rng):
    def day():
        return date(2023, 2, 1) + timedelta(days=13 * rng.randrange(30))  # few, so that many things share one

    jobs = {
        f"{rng.choice('NS')}{rng.randrange(5)},{day()},{rng.choice(['Filter', 'Belt'])}" for _ in range(150)
    }
    import_text("\n".join(["vehicle,date,component,event", *(f"{job},failure" for job in sorted(jobs))]))
    parts, stores = list(Part.objects.all()), [None, depot("North"), depot("South")]
    for _ in range(12):
        where = {"part": rng.choice(parts), "depot": rng.choice(stores)}
        StockCount.objects.create(
            **where, date=day(), on_hand=rng.randrange(20), end_of_day=rng.random() < 0.5
        )
        source, target = rng.sample(stores, 2)
        Transfer.objects.create(part=rng.choice(parts), source=source, target=target, date=day(), quantity=3)


def played_one_by_one():
    ledger = Ledger(Catalogue())
    steps = []
    for count in StockCount.objects.order_by("-on_hand"):
        steps.append((count.date, 3 if count.end_of_day else 0, partial(ledger.count, count)))
    for each in Transfer.objects.all():
        steps.append(
            (each.date, 1, partial(ledger.transfer, each.part_id, each.source_id, each.target_id, 3))
        )
    for event in Event.objects.filter(flag=""):
        steps.append(
            (event.date, 2, partial(ledger.fit, event.component.kit.get().part_id, event.vehicle.depot_id, 1))
        )
    for *_, apply in sorted(steps, key=lambda step: step[:2]):
        apply()
    return ledger


def on_hand(ledger):
    return {
        (store, pk): balance.on_hand
        for store, balances in ledger.stores.items()
        for pk, balance in balances.items()
        if balance.on_hand
    }


@pytest.mark.parametrize("seed", range(5))
def test_the_stock_is_that_of_playing_every_record(known_demand, settings, seed):
    open_stores(settings, counts=[])
    add_component("Belt")
    import_text("component,part_number\nBelt,B-1")
    change_part(superseded_by_id=save_record(Part(number="F-2")).pk)
    make_up_history(random.Random(seed))
    expected = on_hand(played_one_by_one())
    assert {pk for _, pk in expected} >= {part("B-1").pk, part("F-2").pk}
    assert on_hand(ledger_on(TODAY, Catalogue())) == expected
