"""What is behind one party's exposure, and the alerts."""

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from billing.models import Deposit, ExposureAlert, ExposureLine, Sign
from billing.queries.exposure.positions import unbilled
from portal.access import Viewer, visible
from portal.queries.filters import AreaFilter, BooleanFilter, ChoiceFilter, CodeFilter, FilterSet, MonthFilter
from portal.queries.master.versions import editor_of
from portal.queries.shown import Editor, Fact, Shown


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
