"""The journal of a clerk's areas, and the names of its accounts."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Entry
from billing.queries.accounts.journal import ACCOUNTS, booked, names_of
from portal.access import Viewer, visible
from portal.queries.filters import AreaFilter, BooleanFilter, CodeFilter, DayFilter, FilterSet, MonthFilter
from portal.queries.shown import Fact, Shown, last_action_at


def journal_for(viewer: Viewer) -> QuerySet[Any]:
    """A clerk who is also a party's staff sees that party's account elsewhere, but not that area's books."""
    return booked(visible(viewer.user, Entry).filter(area__in=viewer.areas))


def last_booking(viewer: Viewer, today: date) -> date | None:
    entries = Entry.objects.filter(area__in=viewer.areas, day__lte=today)
    return entries.order_by("day").values_list("day", flat=True).last()


class JournalFilterSet(FilterSet):
    area = AreaFilter()
    month = MonthFilter("day", label=_("Month of booking"))
    first_date = DayFilter("day", "gte", label=_("Booked from"))
    last_date = DayFilter("day", "lte", label=_("Booked up to"))
    party = CodeFilter(label=_("Party code"))
    is_earlier_year = BooleanFilter(label=_("Re-bills of an earlier fiscal year"))

    class Meta:
        model = Entry
        fields = ()


def shown_names(area: str) -> Shown:
    return Shown(
        gettext("Account names"),
        [Fact(ACCOUNTS[key].label, name) for key, name in names_of([area])[area].items()],
        lambda: last_action_at(reverse("ledger:journal-names", args=[area])),
    )
