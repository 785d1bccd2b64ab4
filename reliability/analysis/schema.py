"""The serializers that the API and the fit calculator share."""

from rest_framework import serializers
from rest_framework.serializers import BooleanField, CharField, DictField, FloatField, IntegerField, ListField


def _numbers(**options: str) -> ListField:
    return ListField(child=FloatField(), **options)


class LifeBoundsSerializer(serializers.Serializer):
    estimate = FloatField(allow_null=True)
    lower = FloatField(allow_null=True)
    upper = FloatField(allow_null=True)
    confidence = FloatField()
    method = CharField(help_text="likelihood_ratio, fisher, chi_square or none.")


class FamilyFitSerializer(serializers.Serializer):
    family = CharField()
    method = CharField(help_text="mle, rrx, rry, weibayes, handbook or wear_study.")
    status = CharField(help_text="ok, or why there is no fit.")
    message = CharField()
    params = DictField(child=FloatField())
    se = DictField(child=FloatField())
    covariance = ListField(child=_numbers(), allow_null=True)
    loglik = FloatField(allow_null=True)
    aicc = FloatField(allow_null=True)
    estimated_ages = BooleanField(required=False, help_text="Some ages were not on record.")
    r_squared = FloatField(allow_null=True)
    ks_distance = FloatField(allow_null=True)
    lives = IntegerField()
    failures = IntegerField()
    selected = BooleanField()
    near_tie = BooleanField(help_text="It fits about as well as the selected one.")
    set_aside = CharField(allow_blank=True, help_text="Why the automatic choice may not take it.")


class FileFitSerializer(FamilyFitSerializer):
    """A fit to a file. The further keys are there only with covariates."""

    SOMETIMES = frozenset(
        [
            "coefficients",
            "coefficient_se",
            "coefficient_covariance",
            "sigma",
            "log_sigma_se",
            "means",
            "references",
        ]
    )

    coefficients = DictField(
        child=FloatField(), required=False, help_text="Of log life: intercept, COLUMN or COLUMN=LEVEL."
    )
    coefficient_se = DictField(child=FloatField(), required=False)
    coefficient_covariance = ListField(
        child=_numbers(), required=False, allow_null=True, help_text="Of the coefficients, then of ln sigma."
    )
    sigma = FloatField(required=False, allow_null=True, help_text="For the Weibull, 1 / shape.")
    log_sigma_se = FloatField(required=False, allow_null=True)
    means = DictField(child=FloatField(), required=False, help_text="Where `params` hold.")
    references = DictField(child=CharField(), required=False, help_text="Each category's first level.")


class EffectSerializer(serializers.Serializer):
    term = CharField()
    coefficient = FloatField()
    se = FloatField()
    lower = FloatField(help_text="The coefficient's 90% bounds.")
    upper = FloatField()
    life_factor = FloatField(allow_null=True, help_text="exp(coefficient).")
    sentence = CharField(allow_blank=True)


class LifeSummarySerializer(serializers.Serializer):
    sentence = CharField()
    pattern = CharField(help_text="What the records show: early, random, wear_out or unknown.")
    certainty = CharField(help_text="clear, likely or none.")
    family = CharField(allow_null=True)
    method = CharField(allow_null=True)
    reason = CharField(help_text="Why this life was chosen, or why there is none.")
    warnings = ListField(child=CharField())
    lives = IntegerField()
    failures = IntegerField()
    parameters = DictField(child=LifeBoundsSerializer())
    b10 = LifeBoundsSerializer(allow_null=True)
    median = LifeBoundsSerializer(allow_null=True)
    mean = FloatField(allow_null=True)


class PartAvailabilitySerializer(serializers.Serializer):
    mtbf = FloatField(allow_null=True, help_text="Of one part, in the component's unit.")
    mtbf_lower = FloatField()
    mtbf_upper = FloatField(allow_null=True)
    mttr_hours = FloatField(allow_null=True)
    availability = FloatField(allow_null=True, help_text="By the clock.")
    failures = IntegerField(help_text="Repairs included.")
    timed_failures = IntegerField(help_text="Those with a recorded downtime.")


class RepairTrendSerializer(serializers.Serializer):
    status = CharField()
    message = CharField()
    trend = CharField(help_text="worsening, improving, none or unknown.")
    repairs = IntegerField()
    left_out = IntegerField(help_text="Repairs of parts of unknown age.")
    shape = LifeBoundsSerializer(allow_null=True)
    scale = FloatField(allow_null=True)
    time = _numbers()
    mean = _numbers(help_text="The mean cumulative function at each time.")
    lower = _numbers()
    upper = _numbers()
    expected = _numbers(help_text="The same by the power law; empty without one.")


class ComparedGroupSerializer(serializers.Serializer):
    name = CharField()
    failures = IntegerField()
    life_ratio = FloatField(
        allow_null=True,
        help_text="Its life over that of the groups that do not stand out. Null if too vague.",
    )
    lower = FloatField(allow_null=True, help_text="The ratio's 90% bounds.")
    upper = FloatField(allow_null=True)
    stands_out = BooleanField()
    cost_per_unit = FloatField(allow_null=True, help_text="For each unit of use, if parts run to failure.")


class CauseSerializer(serializers.Serializer):
    question = CharField(help_text="part, supplier, depot, model, vehicle, batch or fitting_date.")
    verdict = CharField(help_text="found, tangled (the cause could be another), none or unknown.")
    sentence = CharField()
    levels = ComparedGroupSerializer(many=True)


class GoodnessSerializer(serializers.Serializer):
    status = CharField()
    message = CharField()
    statistic = FloatField(allow_null=True)
    p_value = FloatField(allow_null=True)
    resamples = IntegerField()


class RankRowSerializer(serializers.Serializer):
    time = FloatField()
    rank = FloatField(allow_null=True)
    at_risk = FloatField(allow_null=True)
    probability = FloatField()
    reliability = FloatField()
    density = FloatField(allow_null=True)
    hazard = FloatField(allow_null=True)


class KolmogorovSmirnovSerializer(serializers.Serializer):
    distance = FloatField()
    critical = FloatField()
    alpha = FloatField()
    accepted = BooleanField()


class RankTableSerializer(serializers.Serializer):
    positions = CharField(help_text="median, mean, kaplan_meier or turnbull.")
    refusal = CharField(allow_blank=True, help_text="Why the records cannot be ranked.")
    total = IntegerField(help_text="The rows of the whole table.")
    rows = RankRowSerializer(many=True)
    failure_ages = DictField(child=FloatField(allow_null=True), allow_null=True)
    kolmogorov_smirnov = KolmogorovSmirnovSerializer(allow_null=True)
