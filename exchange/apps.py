from django.apps import AppConfig


class ExchangeConfig(AppConfig):
    name = "exchange"

    def ready(self) -> None:
        from exchange.catalogue import RECORD_KINDS
        from fleet.importing.exporting import is_exportable
        from fleet.web.downloads import ExportMixin

        ExportMixin.record_kinds = {kind.model: kind for kind in RECORD_KINDS if is_exportable(kind)}
