from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from fleet import commands
from fleet.models import Component, Vehicle, VehicleModel
from forecasting.first_year import FirstYear, Way, first_year
from reliability.planning.models import AdoptedInterval, Recommendation
from reliability.planning.policies import (
    adopt,
    as_decision,
    current_recommendation,
    draft_decision,
    effect_on_other_models,
)
from reliability.planning.records import errors_by_option, find_by_name

_DECISION = ("usage", "days", "run_to_failure", "phase_in_months", "effective_from", "note")


class Command(commands.Command):
    help = "Adopt a component's replacement interval. With an age and days, whichever comes first counts."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("component", metavar="COMPONENT")
        parser.add_argument("--model", metavar="NAME", help="For this vehicle model alone.")
        age = parser.add_mutually_exclusive_group()
        age.add_argument(
            "--recommended", action="store_true", help="The latest recommendation, to three digits."
        )
        age.add_argument("--usage", type=float, help="The part's age, in the component's unit.")
        age.add_argument("--run-to-failure", action="store_true")
        parser.add_argument("--days", type=int, help="The days since the part was fitted.")
        parser.add_argument(
            "--phase-in-months",
            type=int,
            metavar="MONTHS",
            help="Spread the parts that are already past the interval over this time, the oldest first.",
        )
        parser.add_argument(
            "--effective-from", type=commands.iso_date, metavar="DATE", help="By default, today."
        )
        parser.add_argument("--note", default="")
        parser.add_argument(
            "--preview", action="store_true", help="List the overdue parts and the cost, and adopt nothing."
        )

    def handle(self, **options: Any) -> None:
        component = commands.named_component(options["component"])
        model = find_by_name(VehicleModel, options["model"]) if options["model"] is not None else None
        values = {name: options[name] for name in _DECISION}
        if options["recommended"]:
            values |= _recommended(component, model, options["days"])
        with errors_by_option():
            decision = draft_decision(component, vehicle_model=model, **values)
            year, remark = first_year(decision, Vehicle.objects.all()), effect_on_other_models(decision)
            if not options["preview"]:
                decision = adopt(decision)
        self.stdout.write(_headline(decision, options["preview"]))
        if remark:
            self.note(remark)
        if year:
            self._write_year(year, decision, with_parts=options["preview"])
        else:
            self.note("The first year's cost is not known yet. Run `recompute` first to see it.")

    def _write_year(self, year: FirstYear, decision: AdoptedInterval, *, with_parts: bool) -> None:
        self.stdout.write(f"Parts already past this interval: {year.overdue:,}.")
        if with_parts and year.overdue_parts:
            parts = [part._asdict() for part in year.overdue_parts]
            self.write_rows(parts, list(parts[0]), "table")
        ways = {
            "today's way": year.today,
            "at once": year.at_once,
            f"phased in over {year.phase_in_months} months": year.phased,
        }
        rows = [{"way": name, **_rounded(way)} for name, way in ways.items() if way]
        if rows:
            self.stdout.write(f"The first year, if the interval is followed from {year.as_of}:")
            self.write_rows(rows, ("way", *Way._fields), "table")
        if year.caveat:
            self.note(year.caveat)
        if year.phased and not decision.phase_in_months:
            self.note(
                f"To spread the overdue parts out, adopt with --phase-in-months {year.phase_in_months}."
            )


def _recommended(component: Component, model: VehicleModel | None, days: int | None) -> dict[str, Any]:
    recommendation = current_recommendation(component, model)
    if recommendation is None:
        common = Recommendation.objects.filter(component=component, chosen=True).first()
        why = common.problem or f"No {model} in service has it." if common else "Run `recompute` first."
        raise CommandError(f"{component} has no recommendation. {why}")
    recommended = as_decision(recommendation)
    if days is not None and "usage" not in recommended:
        raise CommandError("--days cannot be added to this recommendation. Give it without --recommended.")
    return recommended


def _headline(decision: AdoptedInterval, is_preview: bool) -> str:
    phased = f", phased in until {decision.phased_until}" if decision.phased_until else ""
    return (
        f"{decision}, from {decision.effective_from}{phased}.{' Nothing was adopted.' if is_preview else ''}"
    )


def _rounded(way: Way) -> dict[str, float | None]:
    return {name: value and round(value, 1) for name, value in way._asdict().items()}
