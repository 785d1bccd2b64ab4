"""A store's count sheet, for the phone and for paper."""

import re
from collections.abc import Sequence
from datetime import date

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from fleet.models import Part
from fleet.names import name_key
from fleet.part_search import find_parts
from fleet.today import planning_date
from fleet.web.pages import StyledForm, page, render_page
from forecasting.catalogue import among
from forecasting.models import StockCount
from forecasting.stock.count_sheet import Place, When, places_of, save_sheet, sheet_rows
from forecasting.views.filters import store_filter

PAGE_SIZE = 100
MAY_COUNT = ("forecasting.add_stockcount", "forecasting.change_stockcount")
# An input names its part and its bin, so that it keeps its meaning if the sheet changes meanwhile.
INPUT = re.compile(r"count:([0-9]{1,18}):([^\0]{0,100})")


def _input_name(place: Place) -> str:
    return f"count:{place[0]}:{place[1]}"


class SheetForm(StyledForm):
    date = forms.DateField(label=gettext_lazy("Counted on"))
    when = forms.ChoiceField(label=gettext_lazy("When"), choices=When.choices)

    def __init__(self, data: QueryDict | None, initial: dict[str, str]) -> None:
        super().__init__(data, initial=initial)
        sent = [(match, text) for name, text in (data or {}).items() if (match := INPUT.fullmatch(name))]
        typed = {(int(match[1]), match[2]): str(text) for match, text in sent if text}
        known = set(
            Part.objects.filter(among("pk", {part for part, _bin in typed})).values_list("pk", flat=True)
        )
        self.typed = {place: text for place, text in typed.items() if place[0] in known}
        self.found: dict[Place, float] = {}
        self.faults: dict[Place, str] = {}

    def clean(self) -> None:
        quantity = forms.FloatField(validators=StockCount._meta.get_field("on_hand").validators)
        for place, text in self.typed.items():
            try:
                self.found[place] = quantity.clean(text)
            except ValidationError as error:
                self.faults[place] = " ".join(error.messages)
        if self.faults:
            raise ValidationError(_("Nothing is saved yet. Correct the marked counts, and save again."))


@page("forecasting.view_stockcount")
def count_sheet(request: HttpRequest) -> HttpResponse:
    may_count = request.user.has_perms(MAY_COUNT)
    if request.method == "POST" and not may_count:
        raise PermissionDenied
    stores = store_filter(request).choices
    store = next((each for each in stores if each.value == request.GET.get("store")), None)
    if store is None and (len(stores) > 1 or "store" in request.GET):
        return render_page(request, "forecasting/count_stores.html", _("Count sheet"), stores=stores)
    store = store or stores[0]
    depot_id, day = int(store.value) if store.value.isdecimal() else None, _day_asked(request)
    places = _matching(places_of(depot_id, day, all_parts="all" in request.GET), request.GET.get("q", ""))
    title = _("Count sheet: %s") % store.title
    if "paper" in request.GET:
        parts = Part.objects.only("number", "name", "unit").filter(among("pk", {each[0] for each in places}))
        by_id = {part.pk: part for part in parts}
        listed = [(by_id[part], name) for part, name in places]
        return render_page(request, "forecasting/count_paper.html", title, rows=listed)

    shown = Paginator(places, PAGE_SIZE).get_page(request.GET.get("page"))
    form = SheetForm(
        request.POST or None, {"date": day.isoformat(), "when": request.GET.get("when", When.NOW)}
    )
    if form.is_valid() and _save(request, form, depot_id):
        asked = request.GET.copy()
        asked["when"], asked["date"] = form.cleaned_data["when"], form.cleaned_data["date"].isoformat()
        return redirect(f"{request.path}?{asked.urlencode()}")
    on_page = list(dict.fromkeys([*shown, *form.typed]))
    rows = [
        (row, _input_name(place), form.typed.get(place, ""), form.faults.get(place))
        for place, row in zip(on_page, sheet_rows(on_page, depot_id, day), strict=True)
    ]
    context = {"store": store, "form": form, "rows": rows, "shown": shown, "may_count": may_count}
    return render_page(request, "forecasting/count_sheet.html", title, **context)


def _day_asked(request: HttpRequest) -> date:
    try:
        return date.fromisoformat(request.GET.get("date", ""))
    except ValueError:
        return planning_date()


def _matching(places: Sequence[Place], text: str) -> Sequence[Place]:
    """The places whose bin begins with the text. Without any, those whose part it finds."""
    if not (key := name_key(text)):
        return places
    if in_bins := [place for place in places if name_key(place[1]).startswith(key)]:
        return in_bins
    found = set(find_parts(Part.objects.all(), text).values_list("pk", flat=True))
    return [place for place in places if place[0] in found]


def _save(request: HttpRequest, form: SheetForm, depot_id: int | None) -> bool:
    given = form.cleaned_data
    try:
        if not form.found:
            raise ValidationError(_("Enter at least one count. For an empty bin, enter 0."))
        save_sheet(form.found, depot_id, given["date"], When(given["when"]), request.user, recount=True)
    except ValidationError as error:
        form.add_error(None, error)
        return False
    messages.success(request, _("Counts saved: %d.") % len(form.found))
    return True
