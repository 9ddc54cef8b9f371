"""Why it changed: the waterfall between two runs, or between two stages of a month."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_htmx.http import HttpResponseClientRefresh

from portal.pages.statements import charts
from portal.pages.statements.accounts import account_query
from portal.queries.jobs.progress import read_with_job
from portal.queries.names import party_names
from portal.queries.statements.comparisons import (
    Shares,
    get_review_bases,
    get_run_bases,
    get_stage_bases,
    latest_job,
    readable_comparison,
)
from portal.web.guards import EVERYONE, Request, allow
from portal.web.lists import page_of
from portal.workflows.statements.comparisons import queue_comparison
from settlement.calc.causes import Cause
from settlement.calc.waterfall import KINDS
from settlement.formats.reports.filled import FilledShare
from settlement.models import ContractComparison
from settlement.queries.bases import Basis
from settlement.queries.charges import Account
from settlement.queries.comparisons import (
    CAUSE_LABELS,
    AreaWaterfall,
    Waterfall,
    changes_by_day,
    waterfall_of,
)
from settlement.queries.day_readings import WHOLE_AREA
from settlement.vocabulary import Area, ContractKind, StageName

MEANINGS = {
    Cause.PERIOD: gettext_lazy("Days that only one of the two reports covers."),
    Cause.READINGS: gettext_lazy("Estimates replaced by final readings, or readings corrected."),
    Cause.FILLED: gettext_lazy("Readings that were filled in gave way to real ones, or were filled anew."),
    Cause.SPLIT: gettext_lazy("A supply point's reading divided anew between its two suppliers."),
    Cause.INSTRUCTIONS: gettext_lazy("The TSO's instructions. The early report subtracts only regular ones."),
    Cause.BALANCING: gettext_lazy("The slots in which a group's whole deviation is balancing energy."),
    Cause.TRADES: gettext_lazy(
        "Trades set to the exchange's, the interconnection's or the counterparty's figure."
    ),
    Cause.OWN_PLAN: gettext_lazy("The plan's total set to its trades, or the plan itself replaced."),
    Cause.OTHER_PLAN: gettext_lazy(
        "A shared plant's output, or negawatt, divided anew after another's plan changed."
    ),
    Cause.CORRECTED_PLAN: gettext_lazy(
        "OCCTO's corrected plan loaded, revised or withdrawn. It counts only in the corrected report."
    ),
    Cause.OTHER_CORRECTED_PLAN: gettext_lazy(
        "A shared plant's output divided anew after OCCTO's corrected plan for another buyer changed."
    ),
    Cause.MASTER: gettext_lazy("Contracts, plants, supply points, loss rates or the tax rate."),
    Cause.SCHEME: gettext_lazy("A group's imbalance takes another price, or none, under its new scheme."),
    Cause.PRICE: gettext_lazy("The new price on the new volumes."),
    Cause.FIT_PRICE: gettext_lazy("The new price of FIT 特例① groups on the new volumes."),
}


@allow(*EVERYONE)
def compare_runs(request: Request, before: int, after: int) -> HttpResponse:
    return _compare(request, *get_run_bases(request.user, before, after))


@allow(*EVERYONE)
def compare_with_published(request: Request, run: int) -> HttpResponse:
    return _compare(request, *get_review_bases(request.user, run))


@allow(*EVERYONE)
def compare_stages(request: Request, area: str, month: date, before: str, after: str) -> HttpResponse:
    return _compare(request, *get_stage_bases(request.user, area, month, before, after))


def _compare(request: Request, before: Basis, after: Basis) -> HttpResponse:
    """Shows a comparison. If none is stored yet, the page posts to itself, which starts the job."""
    if request.method == "POST":
        queue_comparison(before, after, user=request.user, now=timezone.now())
        is_htmx = "HX-Request" in request.headers
        return HttpResponseClientRefresh() if is_htmx else redirect(request.get_full_path())
    context: dict[str, Any] = {
        "area": Area(before.area).label,
        "ends": [(basis, StageName(basis.stage).label) for basis in (before, after)],
    }
    comparison, job = read_with_job(
        lambda: readable_comparison(request.user, before, after),
        lambda comparison: None if comparison else latest_job(request.user, before, after),
    )
    if comparison is None:
        return render(request, "statements/comparing.html", context | {"job": job})

    rows = comparison.contracts
    asked = {
        column: request.GET.get(name) or None
        for column, name in (("contract", "contract"), ("party", "holder"))
    }
    chosen = [
        row for row in rows.defer("days") if all(v in (None, getattr(row, c)) for c, v in asked.items())
    ]
    if any(asked.values()) and not chosen:
        raise Http404
    falls = sorted(map(waterfall_of, chosen), key=lambda fall: -abs(fall.change.net_yen))
    context |= _money(falls) | {"is_narrowed": any(asked.values()) and len(chosen) < rows.count()}
    context["filled_ends"] = [
        _filled(shares, falls, is_whole_area=bool(comparison.area) and not any(asked.values()))
        for shares in comparison.filled
    ]
    context["unconfirmed"] = [sum(kwh[fall.account] for fall in falls) for kwh in comparison.unconfirmed]
    if len(chosen) == 1:
        context |= _one_contract(chosen[0], before, after)
    else:
        context |= _contracts(request, falls, comparison.filled)
    if not any(asked.values()) and comparison.area:
        context |= _area(comparison.area)
    return render(request, "statements/comparison.html", context)


def _money(falls: list[Waterfall]) -> dict[str, Any]:
    total = Waterfall.total(falls)
    parts = {cause: part for cause, part in total.parts.items() if not part.is_zero}
    net = {str(CAUSE_LABELS[cause]): part.net_yen for cause, part in parts.items()}
    return {
        "total": falls and total,
        "parts": [(CAUSE_LABELS[cause], MEANINGS[cause], part) for cause, part in parts.items()],
        "chart": charts.waterfall(total.before.net_yen, net, unit=_("yen")),
    }


def _filled(shares: Shares, falls: list[Waterfall], *, is_whole_area: bool) -> list[tuple[str, FilledShare]]:
    """Returns the shares that one end's total rests on, with their contracts if it has several."""
    if is_whole_area:
        return [("", shares[WHOLE_AREA])] if shares else []
    return [
        (fall.contract if len(falls) > 1 else "", shares[fall.account])
        for fall in falls
        if fall.account in shares
    ]


def _one_contract(row: ContractComparison, before: Basis, after: Basis) -> dict[str, Any]:
    changes = changes_by_day(row)
    causes = [cause for cause in Cause if any(cause in day for day in changes.values())]
    days = []
    for day, amounts in changes.items():
        sen = [amounts[c].shortage_sen - amounts[c].surplus_sen if c in amounts else None for c in causes]
        days.append((day, sen, sum(filter(None, sen)), before.runs.get(day), after.runs.get(day)))
    return {
        "one": row,
        "name": party_names([row.party]).get(row.party, ""),
        "whose": account_query(Account(row.contract, row.party)),
        "causes": [CAUSE_LABELS[cause] for cause in causes],
        "days": days,
    }


def _contracts(request: Request, falls: list[Waterfall], filled: Sequence[Shares]) -> dict[str, Any]:
    page = page_of(request, falls)
    names = party_names(fall.party for fall in page)
    rows = []
    for fall in page:
        cause, part = max(fall.parts.items(), key=lambda item: abs(item[1].net_yen))
        query = account_query(fall.account, contract=fall.contract)
        largest, shares = CAUSE_LABELS[cause] if part.net_yen else "", [s.get(fall.account) for s in filled]
        rows.append((fall, names.get(fall.party, ""), largest, query, shares))
    return {"page": page, "contracts": rows}


def _area(area: AreaWaterfall) -> dict[str, Any]:
    labels = CAUSE_LABELS | {
        Cause.OWN_PLAN: _("Plans corrected"),
        Cause.CORRECTED_PLAN: _("Plans corrected by OCCTO"),
    }
    parts = {str(labels[cause]): kwh for cause, kwh in area.parts.items() if any(kwh)}
    net = {label: sum(kwh) for label, kwh in parts.items()}
    return {
        "kinds": [ContractKind(kind).label for kind in KINDS],
        "area_ends": [[*kwh, sum(kwh)] for kwh in (area.before, area.after)],
        "area_parts": [(label, [*kwh, sum(kwh)]) for label, kwh in parts.items()],
        "area_chart": charts.waterfall(sum(area.before), net, unit="kWh", rising="surplus"),
        "area_days_chart": charts.area_days_chart(area),
    }
