"""The apps' record files and reports, gathered for the commands, the pages and the API."""

from exchange.proposals.api import REPORT as PROPOSALS
from fleet.importing.component_list import COMPONENTS
from fleet.importing.jobs import JOBS
from fleet.importing.kinds import EVENTS, READINGS, VEHICLES
from fleet.importing.parts import PARTS
from forecasting import reports as forecasting_reports
from forecasting.stock.consumption import CONSUMPTION
from forecasting.stock.delivery_file import DELIVERIES
from forecasting.stock.importing import STOCK
from reliability.analysis import reports as analysis_reports
from reliability.findings.api import REPORT as FINDINGS
from reliability.planning import importing as planning_files
from reliability.planning import reports as planning_reports

# Each kind comes after those it refers to.
RECORD_KINDS = [
    VEHICLES,
    READINGS,
    COMPONENTS,
    PARTS,
    EVENTS,
    JOBS,
    STOCK,
    CONSUMPTION,
    DELIVERIES,
    *planning_files.KINDS,
]

REPORTS = {
    report.name: report
    for app in (analysis_reports, planning_reports, forecasting_reports)
    for report in app.REPORTS
} | {FINDINGS.name: FINDINGS, PROPOSALS.name: PROPOSALS}
