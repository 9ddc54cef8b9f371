"""The days on which an operator is closed, besides weekends and national holidays."""

from datetime import date

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from billing.formats.layouts import CLOSED_DAYS
from settlement.formats.cells import TEXT_LENGTH
from settlement.models import MasterRow
from settlement.models.fields import choice_field, one_of, versioned
from settlement.vocabulary import Area


class ClosedDays(MasterRow):
    layout = CLOSED_DAYS
    affects_amounts = False

    area = choice_field(Area, _("area"))
    closed_from = models.DateField(_("closed from"))
    closed_to = models.DateField(_("closed to"))
    name = models.CharField(_("name"), max_length=TEXT_LENGTH)
    every_year = choice_field([("yes", _("Yes")), ("no", _("No"))], _("every year"))
    repeat_until = models.DateField(_("repeat until"), null=True, blank=True)

    class Meta:
        verbose_name = _("closed days")
        verbose_name_plural = _("closed days")
        constraints = [
            *versioned("closed_days", "area", "closed_from"),
            one_of("closed_days", "area", Area.values),
            one_of("closed_days", "every_year", ["yes", "no"]),
            models.CheckConstraint(condition=Q(closed_to__gte=F("closed_from")), name="closed_days_in_order"),
        ]

    def covers(self, day: date) -> bool:
        if day <= self.closed_to or self.every_year == "no":
            return self.closed_from <= day <= self.closed_to
        first, this, last = ((d.month, d.day) for d in (self.closed_from, day, self.closed_to))
        within = first <= this <= last if first <= last else this >= first or this <= last
        return within and day <= (self.repeat_until or day)
