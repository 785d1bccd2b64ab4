"""Bring the stored results of wear studies up to date."""

from datetime import date

from reliability.planning.models import WearResult, WearStudy
from reliability.planning.wear.inputs import StudyInputs
from reliability.planning.wear.results import analyse


def refresh_studies(as_of: date, revision: int) -> None:
    bases = dict(WearResult.objects.values_list("study", "basis"))
    for study in WearStudy.objects.prefetch_related("parts"):
        inputs = StudyInputs.of(study)
        basis = WearResult.digest(inputs)
        if bases.get(study.pk) != basis:
            problem, details = analyse(inputs)
            values = {"basis": basis, "problem": problem, "details": details}
            WearResult.store({"study": study}, as_of=as_of, revision=revision, **values)
