"""Suppression contracts, their terms and their adjustment agreements."""

from functools import partial
from typing import Any

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from negawatt.queries.proposals import free_codes, values_of
from negawatt.queries.requirements import terms_on
from negawatt.vocabulary import DECLARED
from portal.pages.negawatt.applying import application_page, earlier_answers
from portal.pages.negawatt.dates import today, tomorrow
from portal.pages.negawatt.forms import (
    AgreementForm,
    ContractForm,
    TermsForm,
    offer,
    offer_retailers,
    party_choices,
)
from portal.queries.names import party_names
from portal.queries.negawatt.adjustment_money import PriceStandings
from portal.queries.negawatt.applications import count_waiting
from portal.queries.negawatt.contracts import (
    contract_history,
    contract_standing,
    contract_summary,
    get_contract,
    readable_contracts,
)
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of
from portal.workflows.negawatt.applying import apply_for_agreement, apply_for_contract, apply_for_terms
from settlement.queries.changes import latest_number
from settlement.queries.master import Master


@allow(STAFF, CLERK)
def contract_list(request: Request) -> HttpResponse:
    master, day = Master(latest_number()), today()
    page = page_of(request, readable_contracts(request.user, master, day))
    rows = [contract_summary(master, contract, day) for contract in page]
    context = {"page": page, "rows": rows, "today": day, "names": party_names(c.party for c in page)}
    return render(request, "negawatt/contracts.html", context)


@allow(STAFF, CLERK)
def contract_detail(request: Request, code: str) -> HttpResponse:
    day = today()
    master, contract, is_own = get_contract(request.user, code, day)
    history = contract_history(master, contract, day)
    standing = contract_standing(master, history, day)
    context = standing._asdict() | {
        "contract": contract,
        "is_own": is_own,
        "may_plan": is_own and contract.last_date >= day,
        "site_count": sum(sites for _group, sites in standing.groups),
        "today": day,
        "lack": history.lack,
        "agreements": history.agreements,
        "waiting": count_waiting(request.user, code),
        "price_standings": PriceStandings([code]).of_rows(history.agreements),
        "names": party_names(
            [contract.party, *(a.retailer for a in history.agreements), *(g.retailer for g in history.groups)]
        ),
    }
    return render(request, "negawatt/contract.html", context)


def _sections(form: TermsForm) -> list[tuple[str, str, list[Any]]]:
    confirming = _("Say how your company meets each. A clerk confirms them.")
    parts = (
        (
            _("Contract"),
            "",
            ("party", "area", "contract", "valid_from", "trade_type", "scheme", "third_party", "agreed_kwh"),
        ),
        (_("Requirements 1 to 3"), "" if settings.IS_PARTICIPANT else confirming, DECLARED),
        (
            _("Requirement 4: adjustment agreement"),
            _("It makes good the sales that the retailer loses when its customers use less."),
            ("retailer", "further_retailers", "basis", "yen_per_kwh", "wheeling_yen_per_kwh"),
        ),
    )
    return [
        (title, text, [form[name] for name in names if name in form.fields]) for title, text, names in parts
    ]


@allow(STAFF)
def new_contract(request: Request) -> HttpResponse:
    master = Master(latest_number())
    initial = {"contract": next(free_codes(master, "N")), "valid_from": tomorrow()} | earlier_answers(request)
    form = ContractForm(request.POST or None, initial=initial)
    offer(form, party=party_choices(request.viewer.staff_of))
    offer_retailers(form)
    return application_page(
        request,
        master,
        form,
        apply_for_contract,
        title=_("Apply for a suppression contract"),
        form_parts=_sections(form),
    )


@allow(STAFF)
def change_terms(request: Request, code: str) -> HttpResponse:
    master, contract, _own = get_contract(request.user, code, today(), own_only=True)
    terms = terms_on(master, code, tomorrow())
    initial = values_of(terms, **dict.fromkeys(DECLARED, "")) if terms else {}
    form = TermsForm(
        request.POST or None, initial=initial | {"valid_from": tomorrow()} | earlier_answers(request)
    )
    offer_retailers(form, contract.area)
    return application_page(
        request,
        master,
        form,
        partial(apply_for_terms, contract),
        contract=contract,
        title=_("Change the terms"),
        form_parts=_sections(form),
    )


@allow(STAFF)
def add_agreement(request: Request, code: str) -> HttpResponse:
    master, contract, _own = get_contract(request.user, code, today(), own_only=True)
    form = AgreementForm(request.POST or None, initial={"valid_from": tomorrow()} | earlier_answers(request))
    offer_retailers(form, contract.area)
    return application_page(
        request,
        master,
        form,
        partial(apply_for_agreement, contract),
        contract=contract,
        title=_("Add an adjustment agreement"),
        lead=_("An earlier agreement with the same retailer ends on the day before."),
    )
