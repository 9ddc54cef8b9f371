"""What is behind one party's exposure, and the alerts."""

from collections.abc import Iterable
from datetime import timedelta

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from billing.models import Billing, BillingState, Deposit, ExposureAlert, ExposureLine, Sign
from billing.queries.exposure.positions import unbilled
from portal.access import Viewer, visible
from portal.queries.filters import AreaFilter, BooleanFilter, ChoiceFilter, CodeFilter, FilterSet, MonthFilter
from portal.queries.master.versions import editor_of
from portal.queries.shown import Editor, Fact, Shown
from settlement.vocabulary import japan_date

LATEST_ALERTS = 10


def lines_of(viewer: Viewer, area: str, party: str) -> list[ExposureLine]:
    lines = visible(viewer.user, ExposureLine).filter(party=party)
    return list(unbilled(lines, area).order_by("month", "contract", "dates"))


def deposits_of(viewer: Viewer, area: str, party: str) -> list[Deposit]:
    """The latest first."""
    rows = visible(viewer.user, Deposit).filter(until=None, area=area, party=party)
    return list(rows.order_by("-valid_from"))


def shown_deposits(area: str, party: str, deposits: list[Deposit]) -> Shown:
    def last_editor() -> Editor | None:
        spans = Deposit.objects.filter(area=area, party=party).values_list("since", "until")
        return editor_of(max((until or since for since, until in spans), default=None))

    text = ", ".join(f"{row.valid_from} {row.deposit_yen:,}" for row in deposits) or "–"
    return Shown(party, [Fact(gettext_noop("Deposits"), [row.row for row in deposits], text)], last_editor)


def with_days_to_bill(alerts: Iterable[ExposureAlert]) -> list[tuple[ExposureAlert, int | None]]:
    """Returns each alert with how many days later the month that it arose in was billed, if it has been."""
    raised = {alert: japan_date(alert.raised_at) for alert in alerts}
    months = {alert: (day - timedelta(days=1)).replace(day=1) for alert, day in raised.items()}
    first_bills = Billing.objects.filter(
        month__in=set(months.values()), sequence=1, state=BillingState.ISSUED
    )
    billed = {
        (area, month): japan_date(at)
        for area, month, at in first_bills.values_list("area", "month", "issued_at")
        if at
    }
    return [
        (alert, (billed[key] - day).days if (key := (alert.area, months[alert])) in billed else None)
        for alert, day in raised.items()
    ]


def latest_alerts(viewer: Viewer, **chosen: str) -> list[tuple[ExposureAlert, int | None]]:
    return with_days_to_bill(AlertFilters(chosen, viewer).qs[:LATEST_ALERTS])


class AlertFilters(FilterSet):
    area = AreaFilter()
    party = CodeFilter(label=_("Party code"))
    sign = ChoiceFilter(label=_("Sign"), choices=Sign.choices)
    month = MonthFilter("raised_at__date", label=_("Month raised"))
    is_open = BooleanFilter("closed_at", "isnull", label=_("Still open"))

    class Meta:
        model = ExposureAlert
        fields: tuple[str, ...] = ()

    def filter_queryset(self, queryset: QuerySet[ExposureAlert]) -> QuerySet[ExposureAlert]:
        rows: QuerySet[ExposureAlert] = super().filter_queryset(queryset)
        return rows.order_by("-raised_at", "-exposure_yen", "pk")
