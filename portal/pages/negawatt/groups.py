"""Suppression groups and their sites."""

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from negawatt.models import Membership, SuppressionGroup
from negawatt.queries.proposals import free_codes, group_rows, leaving_rows, values_of
from negawatt.queries.sorting import Sorter
from portal.pages.negawatt import forms
from portal.pages.negawatt.applications import earlier_answers
from portal.pages.negawatt.shared import (
    application_page,
    contract_for,
    group_for,
    today,
    tomorrow,
    try_applying,
)
from portal.queries.names import party_names
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of
from settlement.models import SupplyPoint
from settlement.vocabulary import ContractKind


@allow(STAFF, CLERK)
def group_detail(request: Request, code: str) -> HttpResponse:
    (master, contract, is_own), group = group_for(request, code, today())
    memberships = master.by(Membership, "group", [code]).get(code, ())
    page = page_of(request, sorted(memberships, key=lambda row: (row.last_date < today(), row.key)))
    sites = [row.supply_point for row in page]
    supplies, others = (
        master.by(SupplyPoint, "supply_point", sites),
        master.by(Membership, "supply_point", sites),
    )
    rows = [
        {
            "membership": row,
            "supply": next(
                (s for s in supplies.get(row.supply_point, ()) if s.last_date >= row.valid_from), None
            ),
            "is_shared": any(
                other.group != code
                and other.valid_from <= row.last_date
                and row.valid_from <= other.last_date
                for other in others[row.supply_point]
            ),
        }
        for row in page
    ]
    settings = sorted(master.by(SuppressionGroup, "group")[code], key=lambda row: row.first_date)
    context = {
        "contract": contract,
        "is_own": is_own,
        "group": group,
        "groups": settings,
        "page": page,
        "rows": rows,
    }
    names = party_names(row.retailer for row in settings)
    return render(request, "negawatt/group.html", context | {"names": names, "today": today()})


def _offer_suppliers(form: forms.SettingsForm, area: str) -> None:
    contracts = forms.UNCHOSEN + forms.contract_choices(area, today(), [ContractKind.DEMAND])
    forms.offer(form, demand_contract=contracts, retailer=forms.retailer_choices(area))


@allow(STAFF)
def new_group(request: Request, code: str) -> HttpResponse:
    master, contract, _own = contract_for(request, code, today(), own=True)
    initial = {"group": next(free_codes(master, "S")), "first_date": max(tomorrow(), contract.valid_from)}
    form = forms.GroupForm(request.POST or None, initial=initial | earlier_answers(request))
    _offer_suppliers(form, contract.area)
    return application_page(
        request,
        form,
        contract,
        lambda v: group_rows(v, code=v["group"], sites=v["sites"], first_date=v["first_date"]),
        title=_("Add a group"),
        lead=_("A group has one retailer, demand contract, imbalance method and baseline method."),
        offers_sorting=True,
    )


@allow(STAFF)
def change_group(request: Request, code: str) -> HttpResponse:
    subject, group = group_for(request, code, today(), own=True)
    initial = values_of(group, first_date=tomorrow()) | earlier_answers(request)
    form = forms.SettingsForm(request.POST or None, initial=initial)
    _offer_suppliers(form, subject.contract.area)
    return application_page(
        request,
        form,
        subject.contract,
        lambda v: group_rows(
            v | {"group": code, "effective_from": v["first_date"]},
            code=code,
            sites=(),
            first_date=v["first_date"],
        ),
        group=group,
        title=_("Change the settings"),
        lead=_("Earlier days keep the settings that they had."),
    )


@allow(STAFF)
def add_sites(request: Request, code: str) -> HttpResponse:
    subject, group = group_for(request, code, today(), own=True)
    return application_page(
        request,
        forms.JoinForm(request.POST or None, initial={"first_date": tomorrow()} | earlier_answers(request)),
        subject.contract,
        lambda values: group_rows(None, code=code, sites=values["sites"], first_date=values["first_date"]),
        group=group,
        title=_("Add sites"),
        offers_sorting=True,
    )


@allow(STAFF)
def end_sites(request: Request, code: str) -> HttpResponse:
    subject, group = group_for(request, code, today(), own=True)
    initial = {"sites": request.GET.get("site", ""), "last_date": today()} | earlier_answers(request)
    return application_page(
        request,
        forms.LeaveForm(request.POST or None, initial=initial),
        subject.contract,
        lambda values: leaving_rows(
            subject.master, code=code, sites=values["sites"], last_date=values["last_date"]
        ),
        group=group,
        title=_("End memberships"),
    )


@allow(STAFF)
def sort_sites(request: Request, code: str) -> HttpResponse:
    master, contract, _own = contract_for(request, code, today(), own=True)
    initial = {"first_date": max(tomorrow(), contract.valid_from)} | earlier_answers(request)
    form = forms.SortForm(request.POST or None, initial=initial)
    context: dict[str, object] = {"contract": contract, "form": form}
    if form.is_valid():
        settings = dict(form.cleaned_data)
        sites = settings.pop("sites")
        result = Sorter(master, contract, **settings).sort(sites)
        if "apply" in request.POST and (
            sent := try_applying(request, form, contract, lambda _: result.rows())
        ):
            return sent
        context |= {"result": result, "names": party_names(found.group.retailer for found in result.groups)}
    return render(request, "negawatt/sort.html", context)
