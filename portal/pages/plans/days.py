"""One contract's day: its mismatches, and the submitted and deemed figures side by side."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.http import Http404, HttpResponse
from django.shortcuts import render

from portal.access import visible
from portal.pages.plans.checks import Report, deemed_chart
from portal.queries.plans.checks import CheckedPlan, check_in_force, counterparty_names
from portal.queries.plans.days import PlanDay
from portal.templatetags.figures import item_name, number, partner_name, signed, slot_time
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of
from portal.web.plan_days import plan_day_or_404
from settlement.calc.arrays import SLOTS, Ints
from settlement.models import Mismatch
from settlement.vocabulary import ContractKind


class Series(NamedTuple):
    key: str  # For ?show=.
    title: str
    name: str
    submitted: Ints
    deemed: Ints
    other: Ints | None = None

    @property
    def totals(self) -> tuple[int, int, int]:
        """Returns the day's submitted and deemed kWh, and the kWh that the correction moves either way."""
        return int(self.submitted.sum()), int(self.deemed.sum()), int(abs(self.deemed - self.submitted).sum())


def _report(plan_day: PlanDay) -> Report:
    checked = check_in_force(plan_day)
    return Report(checked, counterparty_names([checked]))


def _whole(checked: CheckedPlan) -> Series:
    findings = checked.findings
    return Series("", item_name(findings.kind), "", findings.submitted, findings.deemed)


def _series(plan_day: PlanDay, report: Report) -> Iterator[Series]:
    """Yields the plan's series in the order of the correction: trades, the total, groups, plants."""
    checked = report.checked
    for trades, is_known in ((checked.findings.known, True), (checked.findings.waiting, False)):
        for t in trades:
            title, name = (
                f"{item_name(t.item)} {partner_name(t.counterparty)}",
                report.holders.get(t.counterparty, ""),
            )
            yield Series(
                f"{t.item}:{t.counterparty}",
                title,
                name,
                t.before,
                t.after,
                t.reference if is_known else None,
            )
    yield _whole(checked)
    if plan_day.contract.kind != ContractKind.DEMAND:
        names = {(key.group, key.point): name for key, name in plan_day.roster.items()}
        for group, plant, submitted, deemed in (*checked.groups(), *checked.plants()):
            title = f"{group} {plant}".strip()
            yield Series(f"plan:{group}:{plant}", title, names.get((group, plant), ""), submitted, deemed)


def _slot_rows(series: Series, slots: range) -> list[dict[str, str]]:
    """Returns the table's rows for `slots` as ready strings, which is what a template reads fastest."""
    submitted, deemed = series.submitted.tolist(), series.deemed.tolist()
    other = submitted if series.other is None else series.other.tolist()
    return [
        {
            "time": slot_time(slot + 1),
            "style": "num" if submitted[slot] == other[slot] == deemed[slot] else "num marked",
            "submitted": number(submitted[slot]),
            "other": "" if series.other is None else number(other[slot]),
            "deemed": number(deemed[slot]),
            "difference": signed(deemed[slot] - submitted[slot]),
        }
        for slot in slots
    ]


@allow(STAFF, CLERK)
def day_page(request: Request, contract: str, day: date) -> HttpResponse:
    plan_day = plan_day_or_404(request, contract, day)
    report = _report(plan_day)
    listed = visible(request.user, Mismatch).filter(contract=contract, date=day, area=plan_day.contract.area)
    report.numbers = {row[:2]: row[2] for row in listed.values_list("item", "counterparty", "pk")}
    shown: Series | None = _whole(report.checked)
    if key := request.GET.get("show"):
        shown = next((series for series in _series(plan_day, report) if series.key == key), None)
    if shown is None:
        raise Http404
    context = {
        "plan_day": plan_day,
        "tab": "day",
        "report": report,
        "shown": shown,
        "figure": deemed_chart(shown.submitted, shown.deemed, shown.other),
        "halves": [_slot_rows(shown, range(start, start + SLOTS // 2)) for start in (0, SLOTS // 2)],
    }
    return render(request, "plans/day.html", context)


@allow(STAFF, CLERK)
def figures(request: Request, contract: str, day: date) -> HttpResponse:
    plan_day = plan_day_or_404(request, contract, day)
    series = list(_series(plan_day, _report(plan_day)))
    if wanted := request.GET.get("find", "").strip().casefold():
        series = [row for row in series if wanted in f"{row.title} {row.name}".casefold()]
    page = page_of(request, series)
    rows = [(row, *row.totals) for row in page]
    return render(
        request, "plans/figures.html", {"plan_day": plan_day, "tab": "figures", "page": page, "rows": rows}
    )
