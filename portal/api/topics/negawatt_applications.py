"""What an aggregator applies for, and the clerk's decision."""

from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework.serializers import DecimalField

from negawatt.formats.proposals import Proposal
from negawatt.models import Application
from negawatt.models.applications import ApplicationState
from negawatt.queries import proposals
from negawatt.queries.applications import application_checklist
from negawatt.queries.sorting import Sorted, Sorter
from negawatt.vocabulary import DECLARED, BaselineMethod, Basis, Method, Requirement, Scheme, TradeType
from portal.access import visible
from portal.api import fields as f
from portal.api.errors import FieldProblem, ProblemShape
from portal.api.routes import Call, Paged, Routes, Work
from portal.pages.negawatt.shared import contract_for, group_for, today
from portal.web.guards import CLERK, STAFF
from portal.workflows.negawatt import applications as workflow
from settlement.calc.arrays import MAX_KWH
from settlement.formats.cells import TEXT_LENGTH
from settlement.models import Contract
from settlement.problems import Problem, Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

api = Routes("negawatt")
ONE, CONTRACT, GROUP = (
    "negawatt/applications/<int:pk>/",
    "negawatt/contracts/<code:contract>/",
    "negawatt/groups/<code:group>/",
)


class ApplicationShape(f.Row):
    Meta = f.columns(
        Application, "id kind party area contract state sender sent_at decided_by decided_at reason"
    )


class Tick(f.Shape):
    requirement = f.choice(Requirement)
    is_met = f.Flag(help_text="As far as the data can tell.")
    statement = f.Text()
    lack = ProblemShape(allow_null=True)


class ApplicationDetail(ApplicationShape):
    rows = f.by_name(
        f.many(f.by_name(f.Text())), help_text="By kind of file, the rows that approval imports."
    )
    checklist = f.Derived(
        Tick(many=True), lambda found: application_checklist(Master(latest_number()), found)
    )


class ApplicationFilters(f.Query):
    state = f.choice(ApplicationState)
    area = f.area()
    contract = f.Code()


@api.get(
    "negawatt/applications/",
    "applications",
    [STAFF, CLERK],
    Paged(ApplicationShape),
    query=ApplicationFilters,
)
def applications(call: Call) -> QuerySet[Application]:
    """Applications, newest first."""
    return visible(call.user, Application).filter(**call.query).defer("rows").order_by("-pk")


@api.get(ONE, "application", [STAFF, CLERK], ApplicationDetail)
def application(call: Call, pk: int) -> Application:
    """An application's rows, and the four requirements."""
    return get_object_or_404(visible(call.user, Application), pk=pk)


class Approval(f.Shape):
    confirmed = f.many(
        f.choice(Requirement), default=list, help_text="The requirements that you have checked."
    )


class Return(f.Shape):
    reason = f.Text(max_length=2000)


def _require_clerk(call: Call, pk: int) -> None:
    get_object_or_404(visible(call.user, Application), pk=pk, area__in=call.viewer.areas)


@api.post(f"{ONE}approve/", "application-approve", [CLERK], ApplicationDetail, body=Approval)
def approve(call: Call, pk: int) -> Application:
    """Approve it, so that its rows take effect."""
    _require_clerk(call, pk)
    return workflow.approve_application(pk, **call.given, actor=call.viewer.as_clerk, now=call.now)


@api.post(f"{ONE}send-back/", "application-send-back", [CLERK], ApplicationDetail, body=Return)
def send_back(call: Call, pk: int) -> Application:
    """Return it, with a reason."""
    _require_clerk(call, pk)
    return workflow.return_application(pk, **call.given, actor=call.viewer.as_clerk, now=call.now)


@api.post(f"{ONE}withdraw/", "application-withdraw", [STAFF], ApplicationDetail)
def withdraw(call: Call, pk: int) -> Application:
    """Take back your own application."""
    get_object_or_404(visible(call.user, Application), pk=pk, party__in=call.viewer.staff_of)
    return workflow.withdraw_application(pk, actor=call.viewer.as_staff, now=call.now)


def _price() -> DecimalField:
    return DecimalField(6, 2, min_value=0, required=False, help_text="Without tax.")


class NewAgreement(f.Shape):
    valid_from = f.Day()
    retailer = f.Code()
    basis = f.choice(Basis)
    yen_per_kwh = _price()
    wheeling_yen_per_kwh = _price()


class NewTerms(NewAgreement):
    """With `retailer`, it includes an adjustment agreement."""

    retailer = f.Code(required=False)
    basis = f.choice(Basis, required=False)
    trade_type = f.choice(TradeType)
    scheme = f.choice(Scheme)
    third_party = f.Text(required=False, max_length=TEXT_LENGTH)
    agreed_kwh = f.number(1, MAX_KWH, required=False, help_text="A slot, for a fixed-quantity contract.")
    dispatch_ok = f.Text(max_length=2000, help_text="How you can plan and dispatch suppression.")
    supply_management_ok = f.Text(max_length=2000, help_text="How you manage supply and information.")
    data_protection_ok = f.Text(max_length=2000, help_text="How you protect customers' data.")


class NewContract(NewTerms):
    party = f.Code()
    area = f.area()
    contract = f.Code()


class FirstDay(f.Shape):
    first_date = f.Day()


class Sites(f.Shape):
    sites = f.many(f.Code(), allow_empty=False, max_length=100_000, help_text="Supply point numbers.")


class Methods(FirstDay):
    method = f.choice(Method)
    baseline_method = f.choice(BaselineMethod)


class NewSettings(Methods):
    name = f.Text(max_length=TEXT_LENGTH)
    demand_contract = f.Code()
    retailer = f.Code()


class NewGroup(NewSettings, Sites):
    group = f.Code()


class Joining(Sites, FirstDay):
    pass


class Leaving(Sites):
    last_date = f.Day()


class Sorting(Sites, Methods):
    pass


def _applying(route: str, name: str, body: type[f.Shape]) -> Callable[[Work], Work]:
    return api.post(route, f"apply-{name}", [STAFF], ApplicationDetail, body=body, status=201)


def _values(call: Call, contract: Contract) -> dict[str, Any]:
    return call.given | {"party": contract.party, "area": contract.area, "contract": contract.contract}


def _placed(problem: Problem, given: dict[str, Any]) -> Problem:
    """The checks speak of files and rows, which the applicant never saw."""
    field = problem.column if problem.column in given else ""
    if problem.value in given.get("sites", ()):
        field = f"sites[{given['sites'].index(problem.value)}]"
    return FieldProblem(problem.message, problem.params, column=field, value=problem.value)


def _send(call: Call, values: dict[str, Any], rows: Proposal) -> Application:
    try:
        return workflow.send_application(
            **{name: values[name] for name in ("party", "area", "contract")},
            rows=rows,
            statements={name.value: values[name] for name in DECLARED if name in values},
            actor=call.viewer.as_staff,
            now=call.now,
        )
    except Refused as refused:
        raise Refused(_placed(problem, call.given) for problem in refused.problems) from refused


@api.post("negawatt/applications/", "applications", [STAFF], ApplicationDetail, body=NewContract, status=201)
def new_contract(call: Call) -> Application:
    """Apply for a suppression contract."""
    return _send(call, call.given, proposals.contract_rows(Master(latest_number()), call.given, is_new=True))


@_applying(f"{CONTRACT}terms/", "terms", NewTerms)
def new_terms(call: Call, contract: str) -> Application:
    """Apply to change the terms."""
    subject = contract_for(call, contract, today(), own=True)
    values = _values(call, subject.contract)
    return _send(call, values, proposals.contract_rows(subject.master, values, is_new=False))


@_applying(f"{CONTRACT}agreements/", "agreement", NewAgreement)
def new_agreement(call: Call, contract: str) -> Application:
    """Apply for an adjustment agreement. An earlier one with that retailer ends on the day before."""
    subject = contract_for(call, contract, today(), own=True)
    values = _values(call, subject.contract)
    return _send(call, values, proposals.agreement_rows(subject.master, values))


@_applying(f"{CONTRACT}groups/", "group", NewGroup)
def new_group(call: Call, contract: str) -> Application:
    """Apply for a group. A site that breaks a grouping rule is refused, with the way out."""
    v = _values(call, contract_for(call, contract, today(), own=True).contract)
    return _send(
        call, v, proposals.group_rows(v, code=v["group"], sites=v["sites"], first_date=v["first_date"])
    )


@_applying(f"{GROUP}settings/", "settings", NewSettings)
def new_settings(call: Call, group: str) -> Application:
    """Apply to change a group's settings from a day on."""
    v = _values(call, group_for(call, group, today(), own=True)[0].contract)
    settings = v | {"group": group, "effective_from": v["first_date"]}
    return _send(call, v, proposals.group_rows(settings, code=group, sites=(), first_date=v["first_date"]))


@_applying(f"{GROUP}join/", "join", Joining)
def join(call: Call, group: str) -> Application:
    """Apply to add sites to a group."""
    values = _values(call, group_for(call, group, today(), own=True)[0].contract)
    return _send(call, values, proposals.group_rows(None, code=group, **call.given))


@_applying(f"{GROUP}leave/", "leave", Leaving)
def leave(call: Call, group: str) -> Application:
    """Apply to end sites' memberships."""
    subject = group_for(call, group, today(), own=True)[0]
    rows = proposals.leaving_rows(subject.master, code=group, **call.given)
    return _send(call, _values(call, subject.contract), rows)


class Placing(f.Shape):
    site = f.Text()
    first_date = f.Day()
    last_date = f.Day(allow_null=True)


class SortedGroup(f.Shape):
    group = f.Text(source="group.group")
    demand_contract = f.Text(source="group.demand_contract")
    retailer = f.Text(source="group.retailer")
    is_new = f.Flag()
    sites = Placing(many=True)


class LeftOut(f.Shape):
    site = f.Text()
    problem = ProblemShape()


class SortedSites(f.Shape):
    groups = SortedGroup(many=True)
    left_out = f.Derived(
        LeftOut(many=True), lambda found: [{"site": s, "problem": p} for s, p in found.left_out]
    )


@api.post(f"{CONTRACT}sorting/check/", "sorting-check", [STAFF], SortedSites, body=Sorting, writes=False)
def sort(call: Call, contract: str) -> Sorted:
    """Sort sites into the fewest valid groups, and store nothing."""
    subject, settings = contract_for(call, contract, today(), own=True), dict(call.given)
    sites = settings.pop("sites")
    return Sorter(subject.master, subject.contract, **settings).sort(sites)


@_applying(f"{CONTRACT}sorting/", "sorting", Sorting)
def apply_sorted(call: Call, contract: str) -> Application:
    """Apply for the groups that sorting gives. The sites that it leaves out are not applied for."""
    values = _values(call, contract_for(call, contract, today(), own=True).contract)
    return _send(call, values, sort(call, contract).rows())
