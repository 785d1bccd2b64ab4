"""The pairwise-comparison form of one level of a study."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import combinations
from typing import Any

from django import forms
from django.db import transaction
from django.utils.translation import gettext as _
from unfold.widgets import UnfoldAdminSelectWidget

from fleet.changes import lock_records
from fleet.services import save_record
from reliability.planning.comparisons import choice_of, choices, judgment_of
from reliability.planning.models import WearStudy
from reliability.stats.planning import Judgment

MOST_COMPARED = 15  # 105 questions


class ComparisonForm(forms.Form):
    """One question for each pair. With no answer at all, the items weigh the same."""

    def __init__(
        self, data: Mapping[str, Any] | None, items: Sequence[str], judgments: Sequence[Judgment]
    ) -> None:
        known = {frozenset((each.item, each.over)): each for each in judgments}
        # Named after the pair, so that a specimen added meanwhile cannot shift the answers.
        self.pairs = {
            f"pair-{first.encode().hex()}-{second.encode().hex()}": (first, second)
            for first, second in combinations(items, 2)
        }
        super().__init__(data)
        for name, pair in self.pairs.items():
            self.fields[name] = _question(*pair, known.get(frozenset(pair)))

    def clean(self) -> None:
        if any(self.cleaned_data.values()):
            for name in [name for name, answer in self.cleaned_data.items() if not answer]:
                self.add_error(name, _("Answer this too, or clear every answer for equal weights."))

    def judgments(self) -> list[Judgment]:
        return [
            judgment_of(*self.pairs[name], answer) for name, answer in self.cleaned_data.items() if answer
        ]


def _question(first: str, second: str, known: Judgment | None) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=_("%(first)s or %(second)s?") % {"first": first, "second": second},
        choices=[("", _("Not judged")), *choices(first, second)],
        initial=choice_of(first, known) if known else "",
        required=False,
        widget=UnfoldAdminSelectWidget,
    )


@transaction.atomic
def set_judgments(study: WearStudy, level: str, judgments: Sequence[Judgment]) -> None:
    """Replace those of one level."""
    lock_records()
    study.refresh_from_db()
    others = [row for row in study.judgments if row["group"] != level]
    study.judgments = [*others, *({"group": level, **asdict(each)} for each in judgments)]
    save_record(study)
