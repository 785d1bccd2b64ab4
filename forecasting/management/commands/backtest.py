from argparse import ArgumentParser, ArgumentTypeError
from datetime import date
from typing import Any

from django.core.management import CommandError

from fleet import commands
from fleet.ageing import settle_units
from fleet.models import Component, Part
from fleet.snapshot import take_snapshot
from fleet.today import planning_date
from forecasting.accuracy import parts
from forecasting.accuracy.replay import Replay, as_known_on, finish, records_end, replay_all
from forecasting.accuracy.verdicts import METHOD_NAMES, parts_verdict, totals_verdict, verdict
from forecasting.catalogue import Catalogue
from forecasting.demand.backtesting import MAX_MONTHS
from forecasting.demand.months import month_end
from forecasting.parts.history import remaining_history

ROW_COLUMNS = ("component", "origin", "actual", "expected", "lower", "upper")
SCORE_COLUMNS = ("component", "method", "origins", "mae", "bias", "coverage", "fill_rate", "average_stock")
PART_COLUMNS = ("part_number", "origin", "actual", "expected", "level", "depots", "depots_covered")
PART_SCORE_COLUMNS = ("method", "error", "bias", "pinball", "coverage", "level")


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
        subject = parser.add_mutually_exclusive_group()
        subject.add_argument("--component", metavar="NAME")
        subject.add_argument(
            "--parts", action="store_true", help="Test the parts' use apart from component replacements."
        )
        parser.add_argument("--format", choices=["table", "json", "csv"], default="table")

    def handle(self, *, first: date, last: date, horizon: int, component: str | None, **options: Any) -> None:
        if first > last:
            raise CommandError(f"--from {first:%Y-%m} lies after --to {last:%Y-%m}.")
        if not 1 <= horizon <= MAX_MONTHS:
            raise CommandError(f"--horizon must be from 1 to {MAX_MONTHS} months, not {horizon}.")
        components = [commands.named_component(component)] if component else list(Component.objects.all())
        count = 12 * (last.year - first.year) + last.month - first.month + 1
        asked = [month_end(first, later) for later in range(count)]
        of_parts = options["parts"] or (not components and Part.objects.exists())
        if of_parts:
            result = self._run_parts(asked, horizon)
        elif (end := records_end(planning_date())) and components:
            result = self._run(components, asked, horizon, end)
        else:
            raise CommandError("There are no records to test on. Import some first.")
        if options["format"] == "json":
            self.write_json(result)
        elif options["format"] == "csv":
            self.write_rows(result["rows"], PART_COLUMNS if of_parts else ROW_COLUMNS, "csv")
        elif of_parts:
            self._write_part_scores(result)
        else:
            self.write_rows(result["rows"], ROW_COLUMNS, "table")
            self._write_scores(result["scores"])

    def _unscored(
        self, asked: list[date], origins: list[date], horizon: int, span: tuple[date, date]
    ) -> list[str]:
        """The origins that are left out, which it also tells of. It refuses to go on without any."""
        rule = (
            f"An origin needs records before it and for {horizon} months after it, with no gap. "
            f"They start on {span[0]} and end on {span[1]}."
        )
        if not origins:
            raise CommandError(f"No origin can be scored. {rule}")
        if unscored := [f"{origin:%Y-%m}" for origin in asked if origin not in origins]:
            self.note(f"{len(unscored)} of {len(asked)} origins are left out. {rule}")
        return unscored

    def _run_parts(self, asked: list[date], horizon: int) -> dict[str, Any]:
        history = parts.whole_months(remaining_history(planning_date()))
        first = parts.first_origin(history)
        if first > history.use.months:
            raise CommandError("No part has a whole month of use apart from component replacements.")
        known = {month_end(history.months[n - 1]): n for n in range(first, history.use.months - horizon + 1)}
        origins, end = [origin for origin in asked if origin in known], month_end(history.months[-1])
        unscored = self._unscored(asked, origins, horizon, (history.months[first - 1], end))
        trials = finish(parts.try_origins(history, [known[origin] for origin in origins], horizon))
        by_part, months = trials.by_part(), [f"{origin:%Y-%m}" for origin in origins]
        numbers = dict(Part.objects.values_list("pk", "number"))
        rows = [
            {"part_number": number, **row}
            for number, place in sorted((numbers[pk], n) for n, pk in enumerate(by_part["parts"].tolist()))
            for row in parts.part_rows(months, by_part, place)
        ]
        judged = {"rows": rows, "scores": trials.scores(), "totals": trials.totals()}
        return judged | {"horizon": horizon, "records_end": end, "unscored": unscored}

    def _write_part_scores(self, result: dict[str, Any]) -> None:
        scores = result["scores"]
        rows = [{"method": method, **scores[method]} for method in METHOD_NAMES if method in scores]
        verdicts = [parts_verdict(scores), totals_verdict(result["totals"])] if scores else []
        self.stdout.write("\n".join([commands.text_table(PART_SCORE_COLUMNS, rows), "", *verdicts]))
        self.note("For each part's rows, add --format csv or --format json.")

    def _run(self, components: list[Component], asked: list[date], horizon: int, end: date) -> dict[str, Any]:
        settle_units(components, take_snapshot(end))
        snapshot, catalogue = take_snapshot(end), Catalogue()
        final = finish(as_known_on(snapshot, end))
        replays = [Replay.of(component, final, horizon, catalogue) for component in components]
        origins = [origin for origin in asked if any(replay.can_score(origin) for replay in replays)]
        start = date.fromordinal(min((each.row.history_from for each in snapshot.vehicles), default=1))
        unscored = self._unscored(asked, origins, horizon, (start, end))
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
