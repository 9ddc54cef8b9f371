"""The monthly statements of account that a viewer may see."""

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from billing.models import AccountStatement
from portal.access import Viewer, visible
from portal.queries.filters import AreaFilter, CodeFilter, FilterSet, MonthFilter


def statements_for(viewer: Viewer) -> QuerySet[AccountStatement]:
    return visible(viewer.user, AccountStatement).order_by("-month", "area", "party")


class AccountStatementFilterSet(FilterSet):
    area = AreaFilter()
    month = MonthFilter(label=_("Month"))
    party = CodeFilter(label=_("Party"))

    class Meta:
        model = AccountStatement
        fields = ()
