from fleet.web.viewsets import DatedFilters, RecordSerializer, VoidableViewSet, by_name
from forecasting.models import Cancellation, Receipt


class SettlementFilters(DatedFilters):
    part_number = by_name("line__part_number")


class ReceiptSerializer(RecordSerializer):
    class Meta:
        model = Receipt
        fields = ["id", "line", "date", "quantity", "reference", "voided"]


class ReceiptViewSet(VoidableViewSet):
    queryset = Receipt.objects.all()
    serializer_class = ReceiptSerializer
    filterset_class = SettlementFilters


class CancellationSerializer(RecordSerializer):
    class Meta:
        model = Cancellation
        fields = ["id", "line", "date", "quantity", "reason", "voided"]


class CancellationViewSet(VoidableViewSet):
    queryset = Cancellation.objects.all()
    serializer_class = CancellationSerializer
    filterset_class = SettlementFilters
