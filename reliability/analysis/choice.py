"""Which life to plan on: a pinned one, the automatic choice, or an entered one while failures are few."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

from django.db import transaction

from fleet.changes import lock_records
from fleet.models import Component
from fleet.services import save_record
from reliability.analysis.models import EnteredLife, FitSettings
from reliability.stats import FAMILIES, Fit, InputError, LifeData, Ranking, fit_all, weibayes

MIN_FAILURES = 3
# A fit to a handful of failures can be out tenfold, so an engineer's assumption holds for longer.
STAND_IN_BELOW = 10
NO_LIVES = LifeData([], [])


@dataclass(frozen=True)
class FitOptions:
    """How to fit: a component's fit settings, or the calculator's options."""

    family: str = ""  # empty: automatic
    method: str = "mle"
    ties: str = "failures_first"
    positions: str = "auto"
    bias_correction: bool = False
    assumed_shape: float | None = None

    def rank(self, data: LifeData, families: Sequence[str], previous: str | None = None) -> Ranking:
        return fit_all(
            data,
            "mle" if self.method == "weibayes" else self.method,
            previous,
            families=families,
            ties=self.ties,
            positions=self.positions,
            bias_correction=self.bias_correction,
        )


@dataclass(frozen=True)
class Choice:
    """The fits, the one selected, and the reason."""

    fits: tuple[Fit, ...]
    selected: Fit | None
    reason: str
    automatic_family: str = ""
    near_ties: tuple[str, ...] = ()
    set_aside: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()  # where an engineer's setting could not be followed

    @classmethod
    def of(cls, ranking: Ranking) -> "Choice":
        family = ranking.selected.family if ranking.selected else ""
        return cls(
            ranking.fits, ranking.selected, ranking.reason, family, ranking.near_ties, ranking.set_aside
        )

    def standing(self, one: Fit) -> dict[str, Any]:
        """Whether a fit is selected, in a near-tie or set aside."""
        selected = one == self.selected
        return {
            "selected": selected,
            "near_tie": one.family in self.near_ties,
            "set_aside": "" if selected else self.set_aside.get(one.family, ""),
        }

    def warned(self, *warnings: str) -> "Choice":
        """The same choice with more warnings."""
        return replace(self, warnings=(*self.warnings, *warnings))

    def overruled(self, life: Fit, reason: str) -> "Choice":
        """The same fits, with `life` selected in place of the automatic choice."""
        # An assumed life takes the place of its family's row unless that row holds a fit.
        others = (one for one in self.fits if one.ok or one.family != life.family)
        fits = self.fits if life in self.fits else (life, *others)
        return replace(self, fits=fits, selected=life, reason=reason, near_ties=())


@dataclass(frozen=True)
class LifePolicy:
    """An engineer's decisions about one component."""

    options: FitOptions
    entered: Fit | None = None
    entered_is_pinned: bool = False
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, component: Component) -> "LifePolicy":
        names = [each.name for each in fields(FitOptions)]
        options = FitOptions(**FitSettings.objects.filter(component=component).values(*names).first() or {})
        entered = EnteredLife.objects.filter(component=component).first()
        if entered is None:
            return cls(options)
        try:
            return cls(options, entered.fit_in(component.unit), entered.pinned)
        except InputError as error:
            return cls(options, warnings=(f"{error} It is not used.",))

    def choose(self, data: LifeData, previous: str | None = None) -> Choice:
        """Choose the life to plan on.

        `previous` is the last automatic choice, which stays until another family is clearly better.
        """
        own = _pinned(fit_records(data, self.options, FAMILIES, previous), self.options.family)
        own = own.warned(*self.warnings)
        always_weibayes = self.options.method == "weibayes"
        if self.entered and self.entered_is_pinned:
            return own.overruled(self.entered, "An engineer pinned the entered life.")
        if own.selected and data.failures >= STAND_IN_BELOW and not always_weibayes:
            return own
        why = f"The records hold fewer than {STAND_IN_BELOW} failures."
        why = why if data.failures < STAND_IN_BELOW else own.reason
        if self.entered and not always_weibayes:
            return own.overruled(self.entered, f"{why} The entered life stands in.")
        if self.options.assumed_shape is None or not len(data):
            return own
        assumed = weibayes(data, self.options.assumed_shape)
        if not assumed.ok:
            return own.warned(f"Weibayes gives no life. {assumed.message}")
        reason = "An engineer pinned Weibayes." if always_weibayes else f"{why} Weibayes stands in."
        return own.overruled(assumed, reason)


def fit_records(
    data: LifeData, options: FitOptions, families: Sequence[str], previous: str | None = None
) -> Choice:
    """The automatic choice among the families, if there are enough failures."""
    if data.failures < MIN_FAILURES:
        message = (
            f"Too little data: a fit needs {MIN_FAILURES} failures of known age, "
            f"and the records hold {data.failures or 'none'}."
        )
        method = "mle" if options.method == "weibayes" else options.method
        blank = Fit("", method, "too_few_failures", message, lives=data.lives, failures=data.failures)
        return Choice(tuple(replace(blank, family=name) for name in families), None, message)
    ranking = options.rank(data, families, previous)
    if ranking.selected or ranking.fits[0].method == "mle":
        return Choice.of(ranking)
    # One late entrant must not leave the component without intervals and orders.
    return Choice.of(replace(options, method="mle").rank(data, families, previous)).warned(
        f"The pinned rank regression gives no fit, so maximum likelihood is used. {ranking.fits[0].message}"
    )


def _pinned(automatic: Choice, family: str) -> Choice:
    """Select the pinned family if it has a fit, and warn if it has none."""
    if not family or automatic.selected is None:
        return automatic
    pinned = next(one for one in automatic.fits if one.family == family)
    if not pinned.ok:
        return automatic.warned(
            f"The pinned {family} gives no fit, so the automatic choice is used. {pinned.message}"
        )
    return automatic.overruled(
        pinned, f"An engineer pinned the {family}. The automatic choice is the {automatic.automatic_family}."
    )


def life_chooser(component: Component) -> Callable[[LifeData | None], Fit | None]:
    """A function that chooses a life for any records, by the component's settings.

    Unlike the recompute it ignores the previous choice, so no call depends on an earlier one.
    """
    policy = LifePolicy.of(component)
    return lambda data: policy.choose(NO_LIVES if data is None else data).selected


@transaction.atomic
def enter_life(
    component: Component, fit: Fit, *, source: Literal["handbook", "wear_study"], note: str
) -> EnteredLife:
    """Store a life from a handbook or a wear study, in the component's unit.

    It replaces an earlier entry, and stays pinned if that one was.
    """
    lock_records()
    entered = EnteredLife.objects.filter(component=component).first() or EnteredLife(component=component)
    entered.source, entered.note, entered.unit = source, note, component.unit
    entered.family, entered.params = fit.family, fit.distribution.params
    entered.covariance = fit.as_dict()["covariance"]
    return save_record(entered)
