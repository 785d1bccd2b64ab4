"""Export an admin list: its address with ?export=csv or ?export=xlsx gives all the rows that it shows."""

from typing import Any, ClassVar

from django.contrib import admin, messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import Http404, HttpRequest
from django.shortcuts import redirect

from fleet.importing.batch import RecordKind
from fleet.importing.exporting import kind_export, plain_export
from fleet.tables.writer import xlsx_bytes
from fleet.web.downloads import streamed_csv, too_long_for_a_workbook, workbook_download


class ExportMixin(admin.ModelAdmin):
    # The lists of these models have the columns of their record file. The app `exchange` knows them all.
    record_kinds: ClassVar[dict[type[Model], RecordKind]] = {}
    list_after_template = "exchange/export_links.html"

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        if "export" not in request.GET:
            return super().changelist_view(request, extra_context)
        if not self.has_view_or_change_permission(request):
            raise PermissionDenied
        query: Any = request.GET.copy()
        file_type = query.pop("export")[-1]
        query.pop("p", None)
        request.GET = query
        try:
            return self._export(request, file_type)
        except IncorrectLookupParameters:
            return redirect(f"{request.path}?e=1")

    def _export(self, request: HttpRequest, file_type: str) -> Any:
        listing, name = self.get_changelist_instance(request), str(self.opts.verbose_name_plural)
        kind = self.record_kinds.get(self.model)
        export = kind_export(kind, listing.queryset) if kind else plain_export(listing.queryset)
        if file_type == "csv":
            return streamed_csv(name, export.columns, export.rows())
        if file_type != "xlsx":
            raise Http404
        if refusal := too_long_for_a_workbook(listing.result_count):
            messages.error(request, refusal)
            return redirect(f"{request.path}?{request.GET.urlencode()}")
        return workbook_download(name, xlsx_bytes(export.columns, export.rows()))
