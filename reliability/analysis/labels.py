"""The names that people read for families, methods and findings."""

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrPromise

from reliability.stats.families import CLASSES

# The families with extra parameters are listed last.
FAMILY_LABELS = {
    cls.family: _(cls.label) for cls in sorted(CLASSES.values(), key=lambda cls: len(cls.parameters) > 2)
}
FITTING_LABELS = {
    "mle": _("Maximum likelihood"),
    "rrx": _("Rank regression on age"),
    "rry": _("Rank regression on probability"),
}
SOURCE_LABELS = {"handbook": _("Handbook life"), "wear_study": _("Wear study")}
PINNABLE_LABELS = FITTING_LABELS | {"weibayes": _("Weibayes")}
METHOD_LABELS = PINNABLE_LABELS | SOURCE_LABELS
TIE_LABELS = {"failures_first": _("Failures before suspensions"), "listed": _("As listed")}
POSITION_LABELS = {
    "auto": _("Median ranks (mean ranks for a grouped table)"),
    "median": _("Median ranks"),
    "mean": _("Mean ranks"),
    "by_size": _("Mean ranks from 20 failures on"),
}
PATTERN_LABELS = {
    "early": _("Early failures"),
    "random": _("Random failures"),
    "wear_out": _("Wear-out"),
    "unknown": _("Cannot tell"),
}
GROUPING_LABELS = {
    "model": _("By vehicle model"),
    "mode": _("By failure mode"),
    "overhaul": _("Before and after the first overhaul"),
}
PERIOD_LABELS = {"before": _("Before"), "after": _("After")}


def family_choices() -> dict[str, StrPromise]:
    """The choices of a model's family field. With a function, a new family needs no migration."""
    return FAMILY_LABELS


def _parameter_help() -> dict[str, StrPromise]:
    """Families share the form field of a parameter name, so its help joins their different texts."""
    texts: dict[str, dict[str, None]] = {}
    for cls in CLASSES.values():
        for parameter in cls.parameters:
            texts.setdefault(parameter.name, {})[parameter.help_text] = None
    return {name: _(" ".join(distinct)) for name, distinct in texts.items()}


PARAMETER_HELP = _parameter_help()
