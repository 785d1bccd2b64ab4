"""The background refits a lone entry at once, and a stream of entries seldom."""

from collections import Counter
from datetime import date, timedelta
from itertools import count

import pytest
from django.utils import timezone

from fleet.models import Component, Event, Vehicle
from fleet.services import save_record
from fleet.today import planning_date
from fleetlife import pipeline, tasks
from fleetlife.background import due_components, sweep_can_wait
from fleetlife.freshness import freshness
from tests.records import PUMP, import_text


class Workshop:
    """Enters failures by a clock of its own, and sweeps after each as the background would."""

    def __init__(self):
        self.now = timezone.localtime().replace(hour=12) + timedelta(days=1)
        self.refits, self.days = Counter(), count()

    def wait(self, seconds):
        self.now += timedelta(seconds=seconds)

    def enter(self, odometer=None):
        day = date(2021, 1, 1) + timedelta(next(self.days))
        vehicle, fan = Vehicle.objects.get(number="007"), Component.objects.get(name="Fan")
        save_record(Event(vehicle=vehicle, date=day, component=fan, odometer=odometer))

    def sweep(self):
        if not sweep_can_wait(planning_date()):
            pipeline.sweep(due_components)

    def stream(self, entries, odometer=None):
        for _ in range(entries):
            self.wait(0.9)
            self.enter(odometer)
            self.sweep()


@pytest.fixture
def workshop(small_fleet, monkeypatch):
    import_text("vehicle,date,component,event\n007,2023-01-01,Fan,failure")
    shop = Workshop()
    monkeypatch.setattr(timezone, "now", lambda: shop.now)
    monkeypatch.setattr("fleetlife.background.LONGEST_HOLD", timedelta(seconds=18))
    monkeypatch.setattr(pipeline, "do_chores", lambda as_of: None)
    monkeypatch.setattr(
        pipeline, "analyse_component", lambda records, _: shop.refits.update([records.component.name])
    )
    pipeline.sweep()
    shop.refits.clear()
    return shop


def test_a_lone_entry_and_the_writes_of_one_job_do_not_wait(workshop):
    for _ in range(3):
        workshop.enter()
        workshop.wait(0.05)
    workshop.sweep()
    assert workshop.refits == {"Fan": 1}
    assert freshness(planning_date()).state == "current"


def test_a_stream_is_refitted_at_its_start_after_each_hold_and_at_its_end(workshop):
    workshop.stream(50)  # 45 s, or two whole holds
    assert workshop.refits == {"Fan": 3}
    workshop.wait(1)
    workshop.sweep()
    assert workshop.refits == {"Fan": 4}
    assert freshness(planning_date()).state == "current"


def test_the_component_that_a_stream_names_does_not_starve_the_others(workshop):
    workshop.stream(30, odometer=30_000)
    assert workshop.refits == {"Fan": 2, PUMP: 2}


def test_a_prompt_during_a_stream_comes_back_after_the_pause(workshop, monkeypatch):
    sent = []
    monkeypatch.setattr(tasks.sweep, "apply_async", lambda countdown, expires: sent.append(countdown))
    workshop.stream(3)
    tasks.sweep_after_entry()
    workshop.wait(*sent)
    assert [each.name for each in due_components(planning_date())] == ["Fan"]
