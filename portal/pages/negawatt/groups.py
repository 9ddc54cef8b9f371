"""Suppression groups and their sites."""

from functools import partial

from django.core.exceptions import NON_FIELD_ERRORS
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from negawatt.queries.groups import group_on
from negawatt.queries.proposals import free_codes, values_of
from negawatt.queries.sorting import sort_sites
from portal.pages.negawatt import forms
from portal.pages.negawatt.applying import application_page, earlier_answers, send_answers, show_causes
from portal.pages.negawatt.dates import today, tomorrow
from portal.queries.names import party_names
from portal.queries.negawatt.contracts import get_contract
from portal.queries.negawatt.dependants import sorting_confirmation
from portal.queries.negawatt.groups import get_group, group_memberships, group_settings, member_sites
from portal.queries.negawatt.versions import waiting_for_sites
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of
from portal.workflows.negawatt import applying as workflows
from settlement.problems import Refused
from settlement.vocabulary import ContractKind


@allow(STAFF, CLERK)
def group_detail(request: Request, code: str) -> HttpResponse:
    day = today()
    master, contract, is_own, group = get_group(request.user, code, day)
    page = page_of(request, sorted(group_memberships(master, code), key=lambda row: row.last_date < day))
    rows, settings = member_sites(master, list(page)), group_settings(master, code)
    context = {
        "contract": contract,
        "is_own": is_own,
        "group": group,
        "groups": settings,
        "page": page,
        "rows": rows,
    }
    names = party_names(row.retailer for row in settings)
    return render(request, "negawatt/group.html", context | {"names": names, "today": day})


def _offer_suppliers(form: forms.SettingsForm, area: str) -> None:
    contracts = forms.UNCHOSEN + forms.contract_choices(area, today(), [ContractKind.DEMAND])
    forms.offer(form, demand_contract=contracts, retailer=forms.retailer_choices(area))


@allow(STAFF)
def new_group(request: Request, code: str) -> HttpResponse:
    master, contract, _own = get_contract(request.user, code, today(), own_only=True)
    initial = {"group": next(free_codes(master, "S")), "first_date": max(tomorrow(), contract.valid_from)}
    form = forms.GroupForm(request.POST or None, initial=initial | earlier_answers(request))
    _offer_suppliers(form, contract.area)
    return application_page(
        request,
        master,
        form,
        partial(workflows.apply_for_group, contract),
        contract=contract,
        title=_("Add a group"),
        lead=_("A group has one retailer, demand contract, imbalance method and baseline method."),
        offers_sorting=True,
    )


@allow(STAFF)
def change_group(request: Request, code: str) -> HttpResponse:
    master, contract, _own, group = get_group(request.user, code, today(), own_only=True)
    first = max(tomorrow(), group.first_date)
    initial = values_of(group_on(master, code, first) or group, first_date=first) | earlier_answers(request)
    form = forms.SettingsForm(request.POST or None, initial=initial)
    _offer_suppliers(form, contract.area)
    return application_page(
        request,
        master,
        form,
        partial(workflows.apply_for_settings, contract, code),
        contract=contract,
        group=group,
        title=_("Change the settings"),
        lead=_("Earlier days keep the settings that they had."),
    )


@allow(STAFF)
def add_sites(request: Request, code: str) -> HttpResponse:
    master, contract, _own, group = get_group(request.user, code, today(), own_only=True)
    initial = {"first_date": max(tomorrow(), group.first_date)} | earlier_answers(request)
    return application_page(
        request,
        master,
        forms.JoinForm(request.POST or None, initial=initial),
        partial(workflows.apply_for_joining, contract, code),
        contract=contract,
        group=group,
        title=_("Add sites"),
        offers_sorting=True,
    )


@allow(STAFF)
def end_sites(request: Request, code: str) -> HttpResponse:
    master, contract, _own, group = get_group(request.user, code, today(), own_only=True)
    initial = {"sites": request.GET.get("site", ""), "last_date": today()} | earlier_answers(request)
    return application_page(
        request,
        master,
        forms.LeaveForm(request.POST or None, initial=initial),
        partial(workflows.apply_for_leaving, contract, code),
        contract=contract,
        group=group,
        title=_("End memberships"),
    )


@allow(STAFF)
def end_any_sites(request: Request, code: str) -> HttpResponse:
    master, contract, _own = get_contract(request.user, code, today(), own_only=True)
    return application_page(
        request,
        master,
        forms.LeaveForm(request.POST or None, initial={"last_date": today()} | earlier_answers(request)),
        partial(workflows.apply_for_leaving, contract, None),
        contract=contract,
        title=_("End memberships"),
        lead=_("The sites may be in any of this contract's groups."),
    )


@allow(STAFF)
def sort_into_groups(request: Request, code: str) -> HttpResponse:
    master, contract, _own = get_contract(request.user, code, today(), own_only=True)
    initial = {"first_date": max(tomorrow(), contract.valid_from)} | earlier_answers(request)
    form = forms.SortForm(request.POST or None, initial=initial)
    context: dict[str, object] = {"contract": contract, "form": form}
    if "apply" in request.POST and form.is_valid():
        try:
            return send_answers(request, form, partial(workflows.apply_for_sorted_groups, contract))
        except Refused as refused:
            show_causes(form, refused)
    if form.is_bound and form.errors.keys() <= {NON_FIELD_ERRORS}:
        result = sort_sites(master, contract, **form.cleaned_data)
        context |= {
            "result": result,
            "confirmation": sorting_confirmation(master, contract, result),
            "others": waiting_for_sites(contract, result),
            "names": party_names(row.group.retailer for row in result.groups),
        }
    return render(request, "negawatt/sort.html", context)
