"""The forms of the import pages."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from exchange.codes import code_lines, parse_codes
from exchange.models import DescriptionRule
from exchange.sources import EVERY_SHEET, LAYOUTS
from fleet.derive.rows import EventKind
from fleet.tables.headers import Header
from fleet.web.pages import StyledForm

FROM_THE_FILE = ("", _("From the file"))
# By the field of ReadOptions: the question, and its answers.
QUESTIONS: dict[str, tuple[Any, list[tuple[str, Any]]]] = {
    "date_order": (_("Order of dates"), [("dmy", _("Day, month, year")), ("mdy", _("Month, day, year"))]),
    "decimal_mark": (_("Decimal mark"), [("point", _("Point: 1,234.5")), ("comma", _("Comma: 1.234,5"))]),
    "encoding": (
        _("Encoding"),
        [
            ("utf-8", "UTF-8"),
            ("cp1252", _("Western European (Windows)")),
            ("mac-roman", _("Western European (old Mac)")),
            ("cp850", _("Western European (DOS)")),
            ("cp1250", _("Central European")),
            ("cp1251", _("Cyrillic")),
            ("cp1253", _("Greek")),
            ("cp1254", _("Turkish")),
            ("cp1255", _("Hebrew")),
            ("cp1256", _("Arabic")),
            ("cp1257", _("Baltic")),
            ("cp932", _("Japanese")),
            ("gb18030", _("Chinese (simplified)")),
            ("cp950", _("Chinese (traditional)")),
            ("cp949", _("Korean")),
        ],
    ),
}
LEAVE_OUT = "leave out"


def answers_to(option: str, sheets: list[str]) -> tuple[Any, list[tuple[str, Any]]]:
    if option == "sheet":
        return _("Sheet"), [*((name, name) for name in sheets), (EVERY_SHEET, _("Every sheet"))]
    if option == "kind":  # The import asks only where it cannot tell these two apart.
        return _("The file holds"), [
            ("deliveries", _("Parts that arrived")),
            ("consumption", _("Parts that left the store")),
        ]
    return QUESTIONS[option]


class SwitchesForm(StyledForm):
    """What the import may do."""

    create_missing = forms.BooleanField(
        label=_("Add unknown part numbers, models, depots, components and positions"), required=False
    )
    create_vehicles = forms.BooleanField(label=_("Add unknown vehicles"), required=False)
    merge_equal = forms.BooleanField(
        label=_("Merge equal rows, because they were entered twice"), required=False
    )


class CodesField(forms.CharField):
    """What codes mean, on a line each. It also takes them as `ReadOptions.map` holds them."""

    widget = forms.Textarea({"rows": 2})

    def prepare_value(self, value: Any) -> str:
        return "\n".join(code_lines(value)) if isinstance(value, dict) else value

    def clean(self, value: Any) -> dict[str, dict[str, str]]:
        return value if isinstance(value, dict) else parse_codes(super().clean(value).splitlines())


def reading_form(data: Any, sheets: list[str]) -> StyledForm:
    """What kind of file it is, and how it is written."""
    questions = {"kind": (_("The file holds"), [(layout.name, layout.name) for layout in LAYOUTS])}
    for option in ("date_order", "decimal_mark", "sheet" if sheets else "encoding"):
        questions[option] = answers_to(option, sheets)
    fields: dict[str, forms.Field] = {
        name: forms.ChoiceField(label=label, choices=[FROM_THE_FILE, *answers], required=False)
        for name, (label, answers) in questions.items()
    }
    fields["map"] = CodesField(
        label=_("What codes mean"),
        required=False,
        help_text=_("One on each line, such as event:PM02=preventive."),
    )
    return type("ReadingForm", (StyledForm,), fields)(data)


def mapping_form(data: Any, header: Header, defaults: dict[str, str]) -> "MappingForm":
    choices = [("", _("Ignore")), *((column.name, column.name) for column in header.layout.columns)]
    fields: dict[str, Any] = {
        f"column_{index}": forms.ChoiceField(label=heading, choices=choices, required=False)
        for index, heading in enumerate(header.headings)
        if heading
    }
    for column in header.layout.columns:
        fields[f"default_{column.name}"] = forms.CharField(label=column.name, required=False, max_length=200)
    initial = {f"column_{index}": column.name for index, column in header.columns.items()}
    initial |= {f"default_{name}": text for name, text in defaults.items()}
    return type("FileMappingForm", (MappingForm,), fields | {"header": header})(data, initial=initial)


class MappingForm(StyledForm):
    """The column that each heading stands for, and the defaults."""

    header: Header

    def clean(self) -> None:
        chosen = [name for name in self.stated()["columns"].values() if name]
        single = {column.name for column in self.header.layout.columns if not column.several}
        for name in sorted({name for name in chosen if chosen.count(name) > 1} & single):
            self.add_error(None, gettext("Several headings stand for {name}. Keep one.").format(name=name))
        supplied = [
            name for each in self.header.layout.columns if each.name in chosen for name in each.supplies
        ]
        supplied += [each.name for each in self.header.layout.columns if each.only_for_new]
        for name in self.header.layout.required:
            if name not in (*chosen, *supplied, *self.stated()["defaults"]):
                message = gettext("Choose the heading that stands for {name}, or give it a default.")
                self.add_error(None, message.format(name=name))

    def stated(self) -> dict[str, Any]:
        entered, names = self.cleaned_data, [column.name for column in self.header.layout.columns]
        headings = enumerate(self.header.headings)
        return {
            "kind": self.header.layout.name,
            "columns": {
                heading: entered.get(f"column_{index}", "") for index, heading in headings if heading
            },
            "defaults": {name: text for name in names if (text := entered.get(f"default_{name}"))},
        }


class RuleForm(StyledForm):
    phrase = forms.CharField(label=_("Words in the description"), max_length=200, required=False)
    component = forms.CharField(
        label=_("Component"), max_length=200, required=False, widget=forms.TextInput({"list": "components"})
    )
    position = forms.CharField(label=_("Position"), max_length=100, required=False)
    event = forms.ChoiceField(
        label=_("Event"),
        choices=[FROM_THE_FILE, *EventKind.choices, (LEAVE_OUT, _("None: leave such jobs out"))],
        required=False,
    )

    def clean(self) -> None:
        if self.errors:
            return
        if rule := self.rule():
            rule.full_clean()
        elif self.cleaned_data["event"] or self.cleaned_data["position"]:
            self.add_error("component", gettext("Name the component."))

    def rule(self) -> DescriptionRule | None:
        """The rule that was entered, or None if the form was left empty."""
        if self.cleaned_data.get("event") == LEAVE_OUT:
            return DescriptionRule(phrase=self.cleaned_data["phrase"])
        return DescriptionRule(**self.cleaned_data) if self.cleaned_data.get("component") else None


class FullRuleForm(RuleForm):
    """A rule with everything that it can look for."""

    also = forms.CharField(
        label=_("Further words"),
        max_length=200,
        required=False,
        help_text=_("It needs all of them, in any order. Separate them with commas."),
    )
    unless = forms.CharField(
        label=_("Unless"), max_length=200, required=False, help_text=_("Any one of these stops the rule.")
    )
    part_number = forms.CharField(label=_("Or a part number"), max_length=100, required=False)
    job_type = forms.CharField(
        label=_("Or a job type"), max_length=100, required=False, help_text=_("Choose its event below.")
    )
    field_order = ["phrase", "also", "unless", "part_number", "job_type"]

    def rule(self) -> DescriptionRule | None:
        entered = self.cleaned_data
        if entered["event"] == LEAVE_OUT:
            return DescriptionRule(**entered | {"component": "", "position": "", "event": ""})
        return DescriptionRule(**entered) if entered["component"] or entered["job_type"] else None


RuleForms = forms.formset_factory(RuleForm, extra=0, max_num=100, absolute_max=100)
