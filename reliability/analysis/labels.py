"""The names that people read for families, methods and findings."""

from django.utils.translation import gettext_lazy as _

FAMILY_LABELS = {
    "weibull": _("Weibull"),
    "exponential": _("Exponential"),
    "normal": _("Normal"),
    "lognormal": _("Lognormal"),
    "gamma": _("Gamma"),
    "weibull3": _("Three-parameter Weibull"),
    "weibull_mixture": _("Mixture of two Weibulls"),
}
FITTING_LABELS = {
    "mle": _("Maximum likelihood"),
    "rrx": _("Rank regression on age"),
    "rry": _("Rank regression on probability"),
}
SOURCE_LABELS = {"handbook": _("Handbook life"), "wear_study": _("Wear study")}
METHOD_LABELS = {**FITTING_LABELS, "weibayes": _("Weibayes"), **SOURCE_LABELS}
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
