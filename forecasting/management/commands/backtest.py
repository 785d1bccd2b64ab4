from argparse import ArgumentParser, ArgumentTypeError
from datetime import date
from typing import Any

from django.core.management import CommandError

from fleet import commands
from fleet.models import Component
from fleet.snapshot import take_snapshot
from fleet.today import planning_date
from forecasting.accuracy.replay import Replay, as_known_on, finish, records_end, replay_all
from forecasting.accuracy.verdicts import verdict
from forecasting.catalogue import Catalogue
from forecasting.demand.backtesting import MAX_MONTHS
from forecasting.demand.months import month_end

ROW_COLUMNS = ("component", "origin", "actual", "expected", "lower", "upper")
SCORE_COLUMNS = ("component", "method", "origins", "mae", "bias", "coverage", "fill_rate", "average_stock")


def _month(text: str) -> date:
    try:
        return commands.iso_date(f"{text}-01")
    except ArgumentTypeError:
        raise ArgumentTypeError(f"“{text}” is not a month such as 2024-03") from None


class Command(commands.Command):
    help = "Forecast from the end of each past month, seeing only the records up to it, and score the result."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--from", dest="first", type=_month, required=True, metavar="YYYY-MM")
        parser.add_argument("--to", dest="last", type=_month, required=True, metavar="YYYY-MM")
        parser.add_argument("--horizon", type=int, default=12, metavar="MONTHS", help="Default: 12.")
        parser.add_argument("--component", metavar="NAME")
        parser.add_argument("--format", choices=["table", "json", "csv"], default="table")

    def handle(self, *, first: date, last: date, horizon: int, component: str | None, **options: Any) -> None:
        if first > last:
            raise CommandError(f"--from {first:%Y-%m} lies after --to {last:%Y-%m}.")
        if not 1 <= horizon <= MAX_MONTHS:
            raise CommandError(f"--horizon must be from 1 to {MAX_MONTHS} months, not {horizon}.")
        components = [commands.named_component(component)] if component else list(Component.objects.all())
        end = records_end(planning_date())
        if end is None or not components:
            raise CommandError("There are no records to test on. Import some first.")
        count = 12 * (last.year - first.year) + last.month - first.month + 1
        result = self._run(components, [month_end(first, later) for later in range(count)], horizon, end)
        if options["format"] == "json":
            self.write_json(result)
            return
        self.write_rows(result["rows"], ROW_COLUMNS, options["format"])
        if options["format"] == "table":
            self._write_scores(result["scores"])

    def _run(self, components: list[Component], asked: list[date], horizon: int, end: date) -> dict[str, Any]:
        snapshot, catalogue = take_snapshot(end), Catalogue()
        final = finish(as_known_on(snapshot, end))
        replays = [Replay.of(component, final, horizon, catalogue) for component in components]
        origins = [origin for origin in asked if any(replay.can_score(origin) for replay in replays)]
        start = date.fromordinal(min((row.history_from for row in snapshot.rows.vehicles), default=1))
        rule = (
            f"An origin needs records before it and for {horizon} months after it. "
            f"They start on {start} and end on {end}."
        )
        if not origins:
            raise CommandError(f"No origin can be scored. {rule}")
        if unscored := [f"{origin:%Y-%m}" for origin in asked if origin not in origins]:
            self.note(f"{len(unscored)} of {len(asked)} origins are left out. {rule}")
        rows, scores = [], {}
        made = replay_all(replays, snapshot, commands.progress(origins))
        for replay, forecasts in zip(replays, made, strict=True):
            name = replay.component.name
            if forecasts:
                own, scores[name] = replay.judge(forecasts)
                rows += [{"component": name, **row} for row in own]
            else:
                self.note(f"No row for {name}: no vehicle had it then.")
        return {"rows": rows, "scores": scores, "horizon": horizon, "records_end": end, "unscored": unscored}

    def _write_scores(self, scores: dict[str, Any]) -> None:
        rows = [
            {"component": name, "method": method, **score}
            for name, methods in scores.items()
            for method, score in methods.items()
        ]
        verdicts = [f"{name}: {verdict(methods)}" for name, methods in scores.items()]
        self.stdout.write("\n".join(["", commands.text_table(SCORE_COLUMNS, rows), "", *verdicts]))
