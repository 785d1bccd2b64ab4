from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import pytest
from django.apps import apps
from django.core.management import CommandError
from django.db import connection
from django.utils import timezone

from fleet.locks import hold
from fleet.models import ComponentChange
from fleet.results import ComponentResult
from fleet.today import planning_date
from fleetlife import pipeline
from fleetlife.freshness import freshness, stale_components
from fleetlife.models import Run
from forecasting.models import PublishedForecast
from tests.records import PUMP, import_text, report, run

pytestmark = pytest.mark.usefixtures("small_fleet")

EVENT = "vehicle,date,component,event,odometer\n"


@pytest.fixture
def swept():
    import_text(EVENT + "007,2023-01-01,Fan,failure,")
    pipeline.sweep()


def stale():
    return sorted(map(str, stale_components(planning_date())))


def lives_of(component):
    return len(report("lives", "--component", component))


def test_a_sweep_leaves_nothing_stale_and_a_second_does_no_work(swept):
    finished = list(Run.objects.order_by("pk").values_list("finished"))
    pipeline.sweep()
    assert not freshness(planning_date()).recomputing
    assert list(Run.objects.order_by("pk").values_list("finished")) == finished


def test_a_write_outdates_only_what_it_can_change(swept):
    import_text(EVENT + "007,2023-02-01,Fan,failure,")
    assert stale() == ["Fan"]
    import_text("vehicle,date,odometer,unit\n007,2023-08-01,95000,km")
    assert stale() == ["Fan", PUMP]


def test_a_new_day_outdates_everything(swept):
    assert stale_components(planning_date() + timedelta(days=1)).count() == 2


def test_a_write_during_a_run_leaves_the_results_stale(swept, monkeypatch):
    monkeypatch.setattr(
        pipeline, "forecast_component", lambda *_: import_text(EVENT + "007,2023-03-01,Fan,failure,")
    )
    import_text(EVENT + "007,2023-02-01,Fan,failure,")
    pipeline.refresh_next_component(planning_date())
    assert stale() == ["Fan"]


def test_an_older_result_never_replaces_a_newer_one(swept, monkeypatch):
    before = lives_of("Fan")
    monkeypatch.setattr(pipeline, "forecast_component", lambda *_: Run.objects.update(revision=10**6))
    import_text(EVENT + "007,2023-02-01,Fan,failure,")
    pipeline.refresh_next_component(planning_date())
    assert lives_of("Fan") == before


def test_a_broken_component_keeps_its_results_and_the_others_go_on(swept, monkeypatch, admin_client):
    def break_the_fan(records, life, results):
        if records.component.name == "Fan":
            raise ArithmeticError("made-up fault")

    before = lives_of("Fan"), lives_of(PUMP)
    monkeypatch.setattr(pipeline, "plan_component", break_the_fan)
    import_text(EVENT + f"007,2023-05-01,Fan,failure,\n007,2023-05-01,{PUMP},failure,")
    with pytest.raises(CommandError, match="Fan: ArithmeticError: made-up fault"):
        run("recompute")
    assert (lives_of("Fan"), lives_of(PUMP)) == (before[0], before[1] + 1)
    assert "Fan could not be recomputed" in admin_client.get("/admin/").text

    monkeypatch.undo()
    Run.objects.update(finished=timezone.now() - timedelta(hours=1))
    pipeline.sweep()
    assert lives_of("Fan") == before[0] + 1


def test_looking_at_old_records_publishes_nothing(settings):
    import_text(f"component,part_number\n{PUMP},P", "part_number,date,on_hand\nP,2023-01-01,0")
    for day in (date(2023, 6, 15), date(2023, 7, 15)):
        settings.AS_OF = day
        pipeline.sweep()
    assert [(row["month"], row["status"]) for row in report("orders")] == [("2023-07", "draft")]


def test_a_sweep_publishes_each_month_once(monkeypatch):
    import_text(f"component,part_number\n{PUMP},P", "part_number,date,on_hand\nP,2023-01-01,0")
    for day in (date(2023, 6, 15), date(2023, 7, 3), date(2023, 7, 3), date(2023, 7, 4)):
        monkeypatch.setattr(pipeline, "planning_date", lambda day=day: day)
        pipeline.sweep()
    assert [(row["month"], row["status"]) for row in report("orders")] == [
        ("2023-08", "draft"),
        ("2023-07", "published"),
    ]


def test_old_results_do_not_pile_up_and_a_published_order_keeps_its_reasons():
    def rows():
        results = (model for model in apps.get_models() if issubclass(model, ComponentResult))
        return {model.__name__: model.objects.count() for model in results}

    def published():
        return [row for row in report("orders") if row["status"] == "published"]

    import_text(f"component,part_number\n{PUMP},P", "part_number,date,on_hand\nP,2023-01-01,0")
    run("recompute", "--as-of", "2023-07-10")
    run("publish_order")
    first, order = rows(), published()
    for day in ("2023-07-11", "2023-07-12", "2023-07-13"):
        run("recompute", "--as-of", day)
    assert rows() == first and first["StoredFit"] > 0
    assert published() == order != []
    assert PublishedForecast.objects.get().as_of == date(2023, 7, 10)


def test_a_held_lock_is_not_given_to_another_thread():
    def try_it():
        with hold("example", wait=False) as taken:
            pass
        connection.close()
        return taken

    with ThreadPoolExecutor(1) as other:
        with hold("example"):
            assert other.submit(try_it).result() is False
        assert other.submit(try_it).result() is True


def test_the_named_component_and_the_draft_come_before_the_rest(swept):
    import_text(f"component,part_number\n{PUMP},P", "part_number,date,on_hand\nP,2023-01-01,5")
    pipeline.sweep()
    import_text(EVENT + f"007,2023-08-01,{PUMP},failure,95000")
    pipeline.refresh_next_component(planning_date())
    assert stale() == ["Fan"]
    # Three replacements of the small fleet follow the count, and this is the fourth.
    assert [row["on_hand"] for row in report("orders", "--component", PUMP)] == [1]


def test_results_are_late_once_a_write_has_waited_long(swept):
    import_text(EVENT + "007,2023-02-01,Fan,failure,")
    assert freshness(planning_date()).state == "recomputing"
    ComponentChange.objects.exclude(waiting_since=None).update(
        waiting_since=timezone.now() - timedelta(hours=1)
    )
    assert freshness(planning_date()).state == "late"
    pipeline.sweep()
    assert freshness(planning_date()).state == "current"
    assert not ComponentChange.objects.exclude(waiting_since=None).exists()
