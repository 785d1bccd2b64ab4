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
PARAMETER_HELP = {
    "shape": _("Below 1: early failures. Near 1: random failures. Above 1: wear-out."),
    "scale": _("For a Weibull life, the age by which 63% have failed."),
    "location": _("The age before which nothing fails. The scale counts from there."),
    "mean": _("The mean life, or MTBF."),
    "mu": _("The mean of the life; for a lognormal life, of its natural logarithm."),
    "sigma": _("The standard deviation of the same."),
    "weight": _("The share of parts in the first population, between 0 and 1."),
    "shape1": _("Of the first population."),
    "scale1": _("Of the first population."),
    "shape2": _("Of the second population."),
    "scale2": _("Of the second population."),
}
