"""The clerks' list of prices and inputs that fail a check."""

from django.utils.translation import gettext_lazy as _

from portal.access import Viewer, visible
from portal.queries import filters
from pricing.models import Finding, FindingKind, FindingState


class FindingFilterSet(filters.FilterSet):
    area = filters.AreaFilter()
    kind = filters.ChoiceFilter(label=_("Finding"), choices=FindingKind.choices)
    state = filters.ChoiceFilter(label=_("State"), choices=FindingState.choices)
    first_date = filters.DayFilter("date", "gte", label=_("First day"))
    last_date = filters.DayFilter("date", "lte", label=_("Last day"))
    sort = filters.SortFilter("date", "kind", "area", initial="-date")

    class Meta:
        model = Finding
        fields = ()


def open_count(viewer: Viewer) -> int:
    return visible(viewer.user, Finding).filter(state=FindingState.OPEN).count()
