"""A made-up central store that is run month by month: count, publish, receive and use.

A request that the shelf cannot meet is met elsewhere, and is still on record as use.
"""

from collections import defaultdict
from datetime import date, timedelta

import numpy as np

from fleet.models import Consumption, Part
from forecasting.demand.months import month_start
from forecasting.models import Order, Receipt, StockCount
from forecasting.orders.drafting import refresh_drafts
from forecasting.orders.publishing import publish

START = date(2023, 1, 1)


class MadeUpStore:
    def __init__(self, a_month, lead_time, seed):
        """`a_month` gives each part's mean use, and `lead_time` draws an order's real days."""
        self.random, self.a_month, self.lead_time = np.random.default_rng(seed), a_month, lead_time
        self.shelf = {part: round(2 * rate) for part, rate in a_month.items()}
        self.coming = defaultdict(list)  # by day: records that add to the shelf
        self.requests = self.met = self.bought = 0
        history = (self._use(START - timedelta(back)) for back in range(1, 731))
        Consumption.objects.bulk_create([issue for issues in history for issue in issues])

    def _use(self, day):
        counts = self.random.poisson(np.array(list(self.a_month.values())) / 30.44)
        return [
            Consumption(part=part, date=day, quantity=1, occurrence=number + 1)
            for part, count in zip(self.a_month, counts, strict=True)
            for number in range(count)
        ]

    def run(self, months, settings):
        for later in range(months):
            settings.AS_OF = first = month_start(START, later)
            self._order(first)
            for days in range((month_start(first, 1) - first).days):
                self._work(first + timedelta(days))
        return self.met / self.requests

    def _order(self, day):
        StockCount.objects.bulk_create(
            StockCount(part=part, date=day - timedelta(1), on_hand=held) for part, held in self.shelf.items()
        )
        refresh_drafts(day, everything=True)
        draft = Order.objects.get(status="draft")
        if lines := draft.lines_to_buy:
            publish(draft)
            arrives = day + timedelta(self.lead_time(self.random))
            self.coming[arrives] += [
                Receipt(line=line, date=arrives, quantity=line.quantity) for line in lines
            ]
            self.bought += sum(line.quantity for line in lines)

    def _work(self, day):
        for record in self.coming.pop(day, ()):
            self.arrive(record)
        for issue in Consumption.objects.bulk_create(self._use(day)):
            self.issue(issue)

    def arrive(self, receipt):
        Receipt.objects.bulk_create([receipt])
        self.shelf[Part(pk=receipt.line.part_id)] += receipt.quantity

    def issue(self, issue):
        self.requests += 1
        if self.shelf[issue.part]:
            self.met += 1
            self.shelf[issue.part] -= 1
