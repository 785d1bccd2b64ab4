"""A store's count sheet in the API."""

from collections import Counter
from collections.abc import Collection
from datetime import date
from typing import Any

from django.core.paginator import Paginator
from drf_spectacular.utils import extend_schema
from rest_framework import permissions, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.access import depots_of
from fleet.models import Depot, Part
from fleet.names import name_key
from fleet.today import planning_date
from fleet.web.api import ByName
from forecasting.api.common import AnswerViewSet, list_of_texts, needs
from forecasting.models import StockCount
from forecasting.stock.count_sheet import Place, When, places_of, save_sheet, sheet_rows

MAX_ROWS = 1000


class SheetChoiceSerializer(serializers.Serializer):
    depot = ByName(
        queryset=Depot.objects.all(),
        required=False,
        allow_null=True,
        help_text="Default: the central store, or your only depot.",
    )
    date = serializers.DateField(required=False, help_text="Default: today.")


class SheetPageSerializer(SheetChoiceSerializer):
    page = serializers.IntegerField(min_value=1, default=1, help_text=f"Of {MAX_ROWS} rows.")
    all_parts = serializers.BooleanField(default=False, help_text="Also those that the store never held.")


class SheetCountSerializer(serializers.Serializer):
    part_number = ByName("number", queryset=Part.objects.all())
    bin = serializers.CharField(max_length=100, default="", allow_blank=True)
    on_hand = serializers.FloatField(validators=StockCount._meta.get_field("on_hand").validators)


class SheetCountsSerializer(SheetChoiceSerializer):
    when = serializers.ChoiceField(When.choices, default=When.NOW)
    counts = SheetCountSerializer(many=True, allow_empty=False, max_length=MAX_ROWS)

    def validate_counts(self, counts: list[dict[str, Any]]) -> list[dict[str, Any]]:
        places = Counter((each["part_number"].number, name_key(each["bin"])) for each in counts)
        if twice := [number for (number, _bin), times in places.items() if times > 1]:
            raise serializers.ValidationError(f"{twice[0]} has two counts for one bin.")
        return counts


class SheetRowSerializer(serializers.Serializer):
    part_number = serializers.CharField(source="part.number")
    name = serializers.CharField(source="part.name")
    unit = serializers.CharField(source="part.unit")
    bin = serializers.CharField()
    on_hand = serializers.FloatField(source="counted", allow_null=True, help_text="As counted on that day.")
    difference = serializers.FloatField(
        allow_null=True,
        help_text="From the books, over all bins. Null for a first count, and while it waits for a bin.",
    )
    waits_for = list_of_texts()


class SheetSerializer(serializers.Serializer):
    date = serializers.DateField()
    pages = serializers.IntegerField()
    rows = SheetRowSerializer(many=True)


class CountSheetViewSet(AnswerViewSet):
    def get_permissions(self) -> list[permissions.BasePermission]:
        writes = self.request.method == "POST"
        return [
            each()
            for each in needs(*(("add_stockcount", "change_stockcount") if writes else ("view_stockcount",)))
        ]

    @extend_schema(parameters=[SheetPageSerializer], responses=SheetSerializer)
    def list(self, request: Request) -> Response:
        """A store's parts by bin, with the day's counts and their differences from the books."""
        given, depot_id, day = self._read(SheetPageSerializer, request.query_params)
        pages = Paginator(places_of(depot_id, day, all_parts=given["all_parts"]), MAX_ROWS)
        places = list(pages.page(given["page"])) if given["page"] <= pages.num_pages else []
        return _sheet(places, depot_id, day, pages.num_pages)

    @extend_schema(request=SheetCountsSerializer, responses={200: SheetSerializer})
    def create(self, request: Request) -> Response:
        """Store all these counts or none, and give their differences.

        A repeat changes nothing, unless parts have moved since. Then it is a new count.
        """
        given, depot_id, day = self._read(SheetCountsSerializer, request.data)
        found = {(each["part_number"].pk, each["bin"]): each["on_hand"] for each in given["counts"]}
        save_sheet(found, depot_id, day, When(given["when"]), request.user, recount=False)
        return _sheet(found, depot_id, day, 1)

    def _read(
        self, reader: type[SheetChoiceSerializer], data: Any
    ) -> tuple[dict[str, Any], int | None, date]:
        asked = reader(data=data, context={"request": self.request})
        asked.is_valid(raise_exception=True)
        given, own = asked.validated_data, depots_of(self.request.user)
        # The central store is not for people who are limited to depots.
        depot_id = given["depot"].pk if given.get("depot") else min(own or (), default=None)
        if not given.get("depot") and len(own or ()) > 1:
            raise serializers.ValidationError({"depot": "Name one of your depots."})
        return given, depot_id, given.get("date") or planning_date()


def _sheet(places: Collection[Place], depot_id: int | None, day: date, pages: int) -> Response:
    return Response(
        SheetSerializer({"date": day, "pages": pages, "rows": sheet_rows(places, depot_id, day)}).data
    )
