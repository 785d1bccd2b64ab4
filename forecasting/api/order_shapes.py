"""An order in the API, and the requests that act on it."""

from typing import Any

from django.utils.translation import gettext as _
from rest_framework import serializers

from fleet.models import Part
from fleet.models.parts import LARGEST_QUANTITY
from fleet.web.api import ByName
from forecasting.api.fields import MonthField, list_of_texts
from forecasting.models import Notice, Order, OrderLine
from forecasting.models.orders import LONGEST_REASON


class OrderLineSerializer(serializers.ModelSerializer):
    components = list_of_texts()
    warnings = list_of_texts()
    workings = list_of_texts()
    received = serializers.IntegerField()
    cancelled = serializers.IntegerField()
    outstanding = serializers.IntegerField()

    class Meta:
        model = OrderLine
        fields = [
            "id",
            "part_number",
            "components",
            "supplier",
            "expected",
            "order_up_to",
            "on_hand",
            "on_order",
            "suggested",
            "quantity",
            "reason",
            "unit_cost",
            "due",
            "received",
            "cancelled",
            "outstanding",
            "problem",
            "warnings",
            "workings",
        ]


class NoticeSerializer(serializers.ModelSerializer):
    class Meta:
        model = Notice
        fields = ["channel", "sent_at", "attempts", "next_attempt", "error"]


class OrderSerializer(serializers.ModelSerializer):
    number = serializers.CharField()
    month = MonthField()
    depot = serializers.CharField(source="depot.name", allow_null=True)
    cost = serializers.DecimalField(max_digits=None, decimal_places=2)
    fingerprint = serializers.CharField(help_text="Changes whenever what would be bought does.")
    lines = OrderLineSerializer(many=True)
    notices = NoticeSerializer(many=True)

    class Meta:
        model = Order
        fields = [
            "id",
            "number",
            "month",
            "depot",
            "status",
            "version",
            "reason",
            "as_of",
            "revision",
            "published_at",
            "cost",
            "fingerprint",
            "lines",
            "notices",
        ]


class PublishSerializer(serializers.Serializer):
    fingerprint = serializers.CharField(
        required=False, help_text="Publish only if the draft still has this one."
    )


class PartQuantitySerializer(serializers.Serializer):
    part_number = ByName("number", queryset=Part.objects.all())
    quantity = serializers.IntegerField(min_value=0, max_value=LARGEST_QUANTITY)


class AdjustSerializer(PartQuantitySerializer):
    quantity = serializers.IntegerField(
        min_value=0,
        max_value=LARGEST_QUANTITY,
        allow_null=True,
        help_text="Null: the computed quantity again.",
    )
    reason = serializers.CharField(max_length=LONGEST_REASON, default="")


class WithLines(serializers.Serializer):
    def validate_lines(self, lines: list[dict[str, Any]]) -> dict[Part, int]:
        quantities = {line["part_number"]: line["quantity"] for line in lines}
        if len(quantities) < len(lines):
            raise serializers.ValidationError(_("Give each part number only once."))
        return quantities


class ReviseSerializer(WithLines):
    lines = PartQuantitySerializer(many=True, help_text="The new totals of the parts that change.")
    reason = serializers.CharField(max_length=LONGEST_REASON)


class ReceiveSerializer(WithLines):
    lines = PartQuantitySerializer(many=True, required=False, help_text="Left out: all that is outstanding.")
    date = serializers.DateField(required=False, help_text="Default: today.")
    reference = serializers.CharField(max_length=100, default="", allow_blank=True)


class CloseSerializer(serializers.Serializer):
    part_number = ByName("number", queryset=Part.objects.all())
    reason = serializers.CharField(max_length=LONGEST_REASON)
    date = serializers.DateField(required=False, help_text="Default: today.")


class DocumentSerializer(serializers.Serializer):
    supplier = serializers.CharField(
        default="", allow_blank=True, help_text="Empty: the parts that have none."
    )
    file_type = serializers.ChoiceField(["csv", "xlsx"], default="csv")
