from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils.text import slugify

from fleet import commands
from fleet.importing.exporting import Export, kind_export
from fleet.tables.writer import csv_pieces, xlsx_bytes
from fleet.web.downloads import ExportMixin, too_long_for_a_workbook


class Command(commands.Command):
    help = "Write the records as files that import_records reads, one for each kind."

    def add_arguments(self, parser: ArgumentParser) -> None:
        names = [kind.layout.name for kind in ExportMixin.record_kinds.values()]
        parser.add_argument("folder", type=Path, metavar="FOLDER")
        parser.add_argument("--kind", choices=names, action="append", help="Default: each that has records.")
        parser.add_argument("--format", choices=["csv", "xlsx"], default="csv")
        parser.add_argument("--overwrite", action="store_true", help="Replace files that are there.")

    def handle(self, **options: Any) -> None:
        exports = {}
        for kind in ExportMixin.record_kinds.values():
            records = kind.model._default_manager.order_by("pk")
            wanted = kind.layout.name in options["kind"] if options["kind"] else records.exists()
            if wanted:
                path = options["folder"] / f"{slugify(kind.layout.name)}.{options['format']}"
                if path.exists() and not options["overwrite"]:
                    raise CommandError(f"{path} is there already. Choose another folder, or use --overwrite.")
                if options["format"] == "xlsx" and (refusal := too_long_for_a_workbook(records.count())):
                    raise CommandError(f"{path}: {refusal}")
                exports[path] = kind_export(kind, records)
        options["folder"].mkdir(parents=True, exist_ok=True)
        for path, export in commands.progress(exports.items()):
            _write(path, export)
            self.stdout.write(str(path))


def _write(path: Path, export: Export) -> None:
    if path.suffix == ".xlsx":
        path.write_bytes(xlsx_bytes(export.columns, export.rows()))
    else:
        with path.open("w", encoding="utf-8-sig", newline="") as output:
            output.writelines(csv_pieces(export.columns, export.rows()))
