"""What became of a core: a unit that was removed, and went away to be rebuilt."""

from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from fleet.models import Depot, Part, Voidable
from fleet.models.fields import CountField
from forecasting.catalogue import Catalogue
from forecasting.use import read_use


class CoreReturn(Voidable):
    """One core that came back rebuilt, or was scrapped. Its removal is the use of the part on that day."""

    DEPOT_PATH = "depot"
    IDENTITY = ("part_id", "depot_id", "removed_on", "occurrence")

    part = models.ForeignKey(Part, models.PROTECT, related_name="+", verbose_name=_("part"))
    depot = models.ForeignKey(
        Depot,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("depot"),
        help_text=_("Where the core was removed."),
    )
    removed_on = models.DateField(_("removed on"))
    occurrence = CountField(
        _("core"), help_text=_("1 for the first core of that day, 2 for the second, and so on.")
    )
    date = models.DateField(_("returned or scrapped on"))
    scrapped = models.BooleanField(
        _("scrapped"), default=False, help_text=_("Otherwise it adds to the stock.")
    )

    class Meta:
        verbose_name = _("returned or scrapped core")
        verbose_name_plural = _("returned and scrapped cores")
        ordering = ["-date", "-id"]

    def __str__(self) -> str:
        text = (
            _("%(part)s, removed on %(removed)s and scrapped on %(date)s")
            if self.scrapped
            else _("%(part)s, removed on %(removed)s and back on %(date)s")
        )
        return text % {"part": self.part, "removed": self.removed_on, "date": self.date}

    def clean(self) -> None:
        if self.voided or not (self.part_id and self.removed_on and self.date and self.occurrence):
            return
        if self.date < self.removed_on:
            message = _("The core was removed on %s, so this cannot be earlier.")
            raise ValidationError({"date": message % self.removed_on})
        if self.date > timezone.localdate():
            raise ValidationError({"date": _("%s is in the future. Check the year.") % self.date})
        twin = self.twin()
        if twin and twin.scrapped != self.scrapped:
            raise ValidationError(_("This core is already recorded otherwise: %s.") % twin)
        if self.pk is None and not twin:
            self._check_removal()

    def _check_removal(self) -> None:
        catalogue = Catalogue([self.part_id])
        if not catalogue.current(self.part_id).rebuilt:
            raise ValidationError({"part": _("%s is not marked as rebuilt.") % self.part})
        use = read_use(self.removed_on, catalogue)
        there = (use["day"] == self.removed_on.toordinal()) & (use["depot"] == (self.depot_id or 0))
        if (removed := use["quantity"][there].sum()) < self.occurrence:
            message = _("The records show %(count)g of %(part)s removed at that depot on that day.")
            raise ValidationError({"removed_on": message % {"count": removed, "part": self.part}})

    def affected_components(self) -> Collection[int]:
        return ()
