import datetime
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy


class DayInput(forms.DateInput):
    input_type = "date"

    def __init__(self) -> None:
        super().__init__(format="%Y-%m-%d")


class DatedForm(forms.Form):
    """A doubtful date is asked about once, and can be kept."""

    date = forms.DateField(label=gettext_lazy("Date"), initial=timezone.localdate, widget=DayInput)
    kept_date = forms.DateField(required=False)

    date_doubt = ""

    def doubt_about(self, day: datetime.date) -> str:
        return (
            _("%(date)s is in the future.") % {"date": date_format(day)} if day > timezone.localdate() else ""
        )

    def clean(self) -> dict[str, Any]:
        if day := self.cleaned_data.get("date"):
            self.date_doubt = self.doubt_about(day)
        return self.cleaned_data

    def settle(self) -> bool:
        """Whether the form is valid and nothing is left to ask."""
        if not self.is_valid():
            return False
        return not self.date_doubt or self.cleaned_data["kept_date"] == self.cleaned_data["date"]
