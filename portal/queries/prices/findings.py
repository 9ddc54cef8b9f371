"""The clerks' list of prices and inputs that fail a check."""

from collections.abc import Sequence

from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from portal.access import Viewer, visible
from portal.queries import filters
from portal.queries.shown import Editor, Fact, Shown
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


def successor_of(finding: Finding) -> Finding | None:
    """Returns the finding that stands for the same thing with newer figures, if this one has gone."""
    same = Finding.objects.filter(
        area=finding.area, date=finding.date, kind=finding.kind, subject=finding.subject
    )
    return same.exclude(state=FindingState.GONE).first() if finding.gone_at else None


def _state(finding: Finding) -> Fact:
    plant = "" if finding.is_about_prices else f" ({finding.subject})"
    text = f"{finding.date} {finding.get_kind_display()}{plant}: {finding.get_state_display()}"
    return Fact(gettext_noop("Finding"), (finding.pk, finding.state), text)


def shown_findings(findings: Sequence[Finding]) -> Shown:
    """A finding's figures never change: it goes, and another opens. So only its state can be stale."""
    checks = [Editor(one.checked_by, one.checked_at) for one in findings if one.checked_at]
    last = max(checks, key=lambda check: check.at, default=None)
    return Shown(gettext("Price checks"), [_state(finding) for finding in findings], lambda: last)
