from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError
from rest_framework.exceptions import ValidationError

from fleet import commands
from forecasting.api.forecasts import QuestionSerializer
from forecasting.what_if import answer

COLUMNS = ("component", "case", "expected", "lower", "upper", "failures", "planned", "spend")


def _option(field: str) -> str:
    return f"--{field.replace('_', '-')}"


class Command(commands.Command):
    help = "Compare twelve months of demand under other assumptions with the plan. Nothing is stored."

    def add_arguments(self, parser: ArgumentParser) -> None:
        for name, field in QuestionSerializer().fields.items():
            action = "store_true" if name == "run_to_failure" else "store"
            parser.add_argument(_option(name), action=action, help=str(field.help_text))
        parser.add_argument("--format", choices=["table", "json", "csv"], default="table")

    def handle(self, **options: Any) -> None:
        try:
            question = QuestionSerializer.read({name: value for name, value in options.items() if value})
        except ValidationError as error:
            faults = (f"{_option(name)}: {' '.join(messages)}" for name, messages in error.detail.items())
            raise CommandError("\n".join(faults)) from error
        result = answer(question, commands.progress)
        if options["format"] == "json":
            self.write_json(result)
            return
        other_use = [{"component": "(other use)", **result["other_use"]}] if result["other_use"] else []
        rows = [
            {"component": row["component"], "case": case, **(row[case] or {})}
            for row in [*result["rows"], *other_use]
            for case in ("plan", "scenario")
        ]
        self.write_rows(rows, COLUMNS, options["format"])
