"""The outside bills that a viewer may see, and what rests on them."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from billing.formats.layouts import month_cell
from billing.models import Billing, BillingState, CountedBill, OutsideBill
from portal.access import Viewer, visible
from portal.queries.dependants import Dependant
from portal.queries.filters import CodeFilter, FilterSet, MonthFilter
from settlement.models import Contract
from settlement.queries.master import Edits

STILL_COUNT = gettext_noop(
    "They still count as billed so far: for the party that they name or were counted for, "
    "or else for the holder."
)
RECOUNTED = gettext_noop(
    "What counts as billed so far changes. Issued documents stay, and any difference goes to re-billing. "
    "Approval that is awaited must be asked for again."
)


def outside_bills_for(viewer: Viewer) -> QuerySet[OutsideBill]:
    """Returns those in force, newest month first. `is_counted` says that an issued billing rests on one."""
    issued = CountedBill.objects.filter(bill=OuterRef("pk"), billing__state=BillingState.ISSUED)
    bills = visible(viewer.user, OutsideBill).filter(until=None).annotate(is_counted=Exists(issued))
    return bills.order_by("-month", "contract", "party")


class _MonthCellFilter(MonthFilter):
    def filter(self, qs: QuerySet[Any], value: date | None) -> QuerySet[Any]:
        return qs.filter(month=month_cell(value)) if value else qs


class OutsideBillFilters(FilterSet):
    month = _MonthCellFilter(label=_("Delivery month"))
    contract = CodeFilter(label=_("Contract"))

    class Meta:
        model = OutsideBill
        fields = ()


def recounted_months(edits: Edits, areas: Collection[str]) -> Iterator[Dependant]:
    """Yields the months that are billed, or await approval, and whose outside bills these edits alter."""
    if not (keys := edits.get(OutsideBill)):
        return
    area_of = dict(Contract.in_force().values_list("contract", "area"))
    edited = {(area_of.get(contract), month) for contract, month, _party in keys}
    billings = Billing.objects.filter(~Q(state=BillingState.DROPPED), area__in=areas)
    billed = {(area, month_cell(month)) for area, month in billings.values_list("area", "month")}
    if months := {month for _area, month in edited & billed}:
        label = gettext_noop("Months with bills")
        yield Dependant.of("recounted_months", label, RECOUNTED, months)
