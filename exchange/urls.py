from django.urls import path
from django.utils.translation import gettext_lazy as _

from exchange.views import columns, exports, imports, proposals, rules
from fleet.web.pages import Entry

app_name = "exchange"
urlpatterns = [
    path("import/", imports.import_page, name="import"),
    path("import/<int:pk>/", imports.upload_page, name="upload"),
    path("import/<int:pk>/columns/<int:place>/", columns.columns_page, name="columns"),
    path("import/<int:pk>/rejected/<int:place>/", imports.rejected_rows, name="rejected"),
    path("import/rules/", rules.rules_page, name="rules"),
    path("import/templates/<slug:kind>.<slug:file_type>", exports.template, name="template"),
    path("proposals/", proposals.proposals_page, name="proposals"),
    path("export/", exports.export_page, name="export"),
]

MENU = [
    Entry(_("Import records"), "upload_file", "exchange:import", "exchange.add_upload"),
    Entry(_("Possible components"), "lightbulb", "exchange:proposals", "fleet.add_component"),
    Entry(_("Export"), "download", "exchange:export"),
]
