from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from exchange.catalogue import REPORTS
from fleet import commands
from fleet.stored_findings import findings_about
from fleetlife.freshness import freshness, latest_run


class Command(commands.Command):
    help = "Print the results of the latest run."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", choices=list(REPORTS))
        parser.add_argument("--component", metavar="NAME")
        parser.add_argument("--by", choices=["model"], help="For `intervals`: a row for each vehicle model.")
        parser.add_argument("--format", choices=["table", "json", "csv"], default="table")

    def handle(self, **options: Any) -> None:
        component = commands.named_component(options["component"]) if options["component"] else None
        report = REPORTS.get(f"{options['kind']}-by-{options['by']}" if options["by"] else options["kind"])
        if report is None:
            raise CommandError(f"The report {options['kind']} cannot be split by {options['by']}.")
        self.write_rows(report.rows(component), report.columns, options["format"])
        for remark in report.omissions(component):
            self.note(remark)
        for finding in findings_about(component.pk if component else None).exclude(agreed=False):
            if report.touched_as in finding.touches:
                self.note(f"Finding {finding.pk}: {finding.message}")
        run = latest_run()
        if run is None:
            self.note("Nothing has been computed yet. Run `recompute`.")
        elif freshness(run.as_of).recomputing:
            self.note("The records have changed since these results. Run `recompute`.")
