import math
import sys
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from tqdm import tqdm

from exchange.codes import parse_codes, require_columns
from exchange.descriptions import parse_rule
from exchange.imports import Import
from exchange.models import SWITCHES, Upload
from exchange.outcome import write_rejected
from exchange.sources import LAYOUTS, Source
from exchange.uploads import distinct_names
from fleet import commands
from fleet.tables import TableError

STATED = ("date_order", "decimal_mark", "encoding", "sheet", "kind")
RULE_HELP = (
    "Says what a job was about: 'water pump=Water pump', 'pads + front unless inspect=Pads @ front', "
    "'part:ALT-140A=Alternator' or 'type:PM02=preventive'. With no component, such jobs give no event."
)


class Command(commands.Command):
    help = "Import record files: all of them or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("files", nargs="+", metavar="FILE")
        add(
            "--create-missing",
            action="store_true",
            help="Add unknown part numbers, models, depots, components and positions.",
        )
        add("--merge-equal", action="store_true", help="Keep one of each set of equal rows in a file.")
        add("--allow-similar", action="store_true", help="Import rows even if many look like stored ones.")
        add("--create-vehicles", action="store_true", help="Add unknown vehicles.")
        add("--dry-run", action="store_true", help="Check everything and store nothing.")
        commands.add_reading_options(parser)
        add("--kind", choices=[layout.name for layout in LAYOUTS], help="If the headings do not tell it.")
        for option, metavar, text in (
            ("--column", "HEADING=COLUMN", "Read a heading as that column. With no column, ignore it."),
            ("--default", "COLUMN=VALUE", "The value of a column that is missing or empty, such as unit=km."),
            ("--rule", "WORDS=COMPONENT", RULE_HELP),
        ):
            add(option, type=_pair, action="append", default=[], metavar=metavar, help=text)
        add(
            "--map",
            action="append",
            default=[],
            metavar="COLUMN:VALUE=MEANING",
            help="Translate a code, such as event:PM02=preventive.",
        )
        add("--skip-rejected", action="store_true", help="Import the good rows even if others are rejected.")
        add(
            "--rejected", type=Path, metavar="FOLDER", help="Write the rejected rows there, with the reasons."
        )

    def handle(self, **options: Any) -> None:
        with tqdm(total=100, file=sys.stderr, disable=None, leave=False, bar_format="{l_bar}{bar}") as bar:
            work = Import(lambda step, share: _advance(bar, step, share))
            upload = _run(work, options)
        for place, file in enumerate(work.files if options["rejected"] else (), 1):
            if path := write_rejected(file, options["rejected"], f"rejected-{place}-{Path(file.name).stem}"):
                self.note(f"The rejected rows of {file.name} are in {path}")
        if work.report is None or (work.rejected_rows and not options["skip_rejected"]):
            raise CommandError(f"Nothing was imported.\n{TableError(work.problems)}")
        self.stdout.write("\n".join(work.report.lines))
        if work.rejected_rows:
            self.note(f"Rows left out: {work.rejected_rows:,}.\n{TableError(work.problems)}")
        if options["dry_run"]:
            self.stdout.write("A dry run: nothing was stored.")
        elif upload.pk:
            self.stdout.write(f"To take it back: undo_import {upload.pk}")


def _run(work: Import, options: dict[str, Any]) -> Upload:
    stated = {name: options[name] for name in STATED}
    stated |= {"columns": dict(options["column"]), "defaults": dict(options["default"])}
    stated["map"] = parse_codes(options["map"])
    require_columns([*filter(None, stated["columns"].values()), *stated["defaults"]])
    names = distinct_names(options["files"])
    work.read(
        [Source(name, Path(path), stated) for name, path in zip(names, options["files"], strict=True)],
        [parse_rule(condition, meaning) for condition, meaning in options["rule"]],
    )
    switches = {name: options[name] for name in SWITCHES}
    upload = Upload(files=[{"name": name, "options": stated} for name in names], **switches)

    def record_changes() -> None:
        if work.report and work.report.trail.runs:
            work.record_in(upload)

    work.load(
        dry_run=options["dry_run"],
        most_rejected=math.inf if options["skip_rejected"] else 0,
        on_stored=record_changes,
        allow_similar=options["allow_similar"],
        **switches,
    )
    return upload


def _advance(bar: tqdm, step: str, share: float) -> None:
    bar.n = round(100 * share)
    bar.set_description(step)


def _pair(text: str) -> tuple[str, str]:
    name, sign, value = text.partition("=")
    if not sign or not name.strip():
        raise ArgumentTypeError(f"“{text}” is not of the form NAME=VALUE")
    return name.strip(), value.strip()
