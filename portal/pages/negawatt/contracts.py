"""Suppression contracts, their terms and their adjustment agreements."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from negawatt.models import Agreement, Application, SuppressionGroup, Terms
from negawatt.models.applications import ApplicationState
from negawatt.queries.applications import checklist, contract_lack
from negawatt.queries.groups import group_on, sites_on
from negawatt.queries.proposals import agreement_rows, contract_rows, free_codes, values_of
from negawatt.queries.requirements import terms_on
from negawatt.vocabulary import DECLARED, TradeType
from portal.access import visible
from portal.pages.negawatt.applications import earlier_answers
from portal.pages.negawatt.forms import (
    AgreementForm,
    ContractForm,
    TermsForm,
    offer,
    party_choices,
    retailer_choices,
)
from portal.pages.negawatt.shared import application_page, contract_for, today, tomorrow
from portal.queries.names import party_names
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of
from settlement.models import Contract
from settlement.queries.changes import latest_number
from settlement.queries.master import Master, in_effect
from settlement.vocabulary import ContractKind


@allow(STAFF, CLERK)
def contract_list(request: Request) -> HttpResponse:
    master, viewer, day = Master(latest_number()), request.viewer, today()
    codes = visible(request.user, Contract).filter(until=None, kind=ContractKind.SUPPRESSION)
    current = (
        in_effect(master.by(Contract, "contract")[code], day) for code in sorted({c.contract for c in codes})
    )
    page = page_of(
        request, [c for c in current if c and (c.area in viewer.areas or c.party in viewer.staff_of)]
    )
    groups = master.by(SuppressionGroup, "contract")
    rows = [
        {
            "contract": contract,
            "terms": terms_on(master, contract.contract, max(day, contract.valid_from)),
            "lack": contract_lack(master, contract, day),
            "groups": len({group.group for group in groups.get(contract.contract, ())}),
        }
        for contract in page
    ]
    context = {"page": page, "rows": rows, "today": day, "names": party_names(c.party for c in page)}
    return render(request, "negawatt/contracts.html", context)


@allow(STAFF, CLERK)
def contract_detail(request: Request, code: str) -> HttpResponse:
    master, contract, is_own = contract_for(request, code, today())
    day = max(today(), contract.valid_from)
    terms = terms_on(master, code, day)
    agreements = sorted(master.by(Agreement, "contract").get(code, ()), key=lambda row: row.key)
    rows = sorted(
        master.by(SuppressionGroup, "contract").get(code, ()), key=lambda row: (row.group, row.first_date)
    )
    groups = {row.group: group_on(master, row.group, day) or row for row in rows}
    groups = {key: group for key, group in groups.items() if group.contract == code}
    sites = sites_on(master, groups, max(day, tomorrow()))
    context = {
        "contract": contract,
        "is_own": is_own,
        "today": today(),
        "lack": contract_lack(master, contract, day),
        "terms": terms,
        "later_terms": [row for row in master.by(Terms, "contract").get(code, ()) if row.first_date > day],
        "has_groups": terms and terms.trade_type == TradeType.OTHER_CUSTOMERS,
        "ticks": list(checklist(terms, agreements, day, {})) if terms else [],
        "agreements": agreements,
        "groups": [(group, len(sites[group.group])) for group in groups.values()],
        "waiting": visible(request.user, Application)
        .filter(contract=code, state=ApplicationState.WAITING)
        .count(),
        "names": party_names(
            [contract.party, *(a.retailer for a in agreements), *(g.retailer for g in groups.values())]
        ),
    }
    return render(request, "negawatt/contract.html", context)


def _sections(form: TermsForm) -> list[tuple[str, str, list[Any]]]:
    parts = (
        (
            _("Contract"),
            "",
            ("party", "area", "contract", "valid_from", "trade_type", "scheme", "third_party", "agreed_kwh"),
        ),
        (_("Requirements 1 to 3"), _("Say how your company meets each. A clerk confirms them."), DECLARED),
        (
            _("Requirement 4: adjustment agreement"),
            _("It makes good the sales that the retailer loses when its customers use less."),
            ("retailer", "basis", "yen_per_kwh", "wheeling_yen_per_kwh"),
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
    offer(form, party=party_choices(request.viewer.staff_of), retailer=retailer_choices())
    return application_page(
        request,
        form,
        None,
        lambda values: contract_rows(master, values, is_new=True),
        title=_("Apply for a suppression contract"),
        form_parts=_sections(form),
    )


@allow(STAFF)
def change_terms(request: Request, code: str) -> HttpResponse:
    master, contract, _own = contract_for(request, code, today(), own=True)
    terms = terms_on(master, code, tomorrow())
    initial = values_of(terms, **dict.fromkeys(DECLARED, "")) if terms else {}
    form = TermsForm(
        request.POST or None, initial=initial | {"valid_from": tomorrow()} | earlier_answers(request)
    )
    offer(form, retailer=retailer_choices(contract.area))
    return application_page(
        request,
        form,
        contract,
        lambda values: contract_rows(master, values, is_new=False),
        title=_("Change the terms"),
        form_parts=_sections(form),
    )


@allow(STAFF)
def add_agreement(request: Request, code: str) -> HttpResponse:
    master, contract, _own = contract_for(request, code, today(), own=True)
    form = AgreementForm(request.POST or None, initial={"valid_from": tomorrow()} | earlier_answers(request))
    offer(form, retailer=retailer_choices(contract.area))
    return application_page(
        request,
        form,
        contract,
        lambda values: agreement_rows(master, values),
        title=_("Add an adjustment agreement"),
        lead=_("An earlier agreement with the same retailer ends on the day before."),
    )
