"""Re-billing after a miscalculation."""

from collections.abc import Collection
from typing import Any

from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404

from billing.models import Case, CaseState, CauseShare, Difference
from billing.models.cases import LONGEST_CAUSE
from billing.queries import breakdowns
from portal.access import in_any_area, visible
from portal.api import fields as f
from portal.api.common import Files, JobShape, amounts_in_columns, stored
from portal.api.routes import Call, File, Paged, Routes
from portal.api.topics.billings import Remark
from portal.web.downloads import csv_download
from portal.web.guards import CLERK, EVERYONE
from portal.workflows import rebilling as workflow
from settlement.calc.causes import Cause

api = Routes("rebilling")
CASE = "rebilling-cases/<int:pk>/"


class CaseShape(f.Row):
    """Who did what, and the remark, are for clerks. They are null for others."""

    Meta = f.columns(Case, "id origin cause state opened_at finished_at")
    areas = f.Areas()
    first_month = f.Month()
    last_month = f.Month()
    revision = f.Int(help_text="Goes up when its amounts change, and with each request for approval.")
    remark = f.Text(allow_null=True, help_text="Why it was last sent back.")
    opened_by = f.user("opened_by")
    requested_by = f.user("requested_by")
    approved_by = f.user("approved_by")

    def withheld(self, instance: Case) -> Collection[str]:
        is_clerk = not self.viewer.areas.isdisjoint(instance.areas.split())
        return () if is_clerk else ("remark", "opened_by", "requested_by", "approved_by")


class CaseFilters(f.Query):
    state = f.choice(CaseState)
    area = f.area(source="areas__contains")


@api.get("rebilling-cases/", "cases", EVERYONE, Paged(CaseShape), query=CaseFilters)
def cases(call: Call) -> QuerySet[Case]:
    """Cases, newest first. A party sees one once it has a correction from it."""
    found = visible(call.user, Case).filter(**call.query)
    return found.select_related("opened_by", "requested_by", "approved_by").order_by("-pk")


class CauseShape(f.Shape):
    cause = f.Text(max_length=LONGEST_CAUSE, help_text="It is printed on every correction, so name no party.")


class NewCase(CauseShape):
    areas = f.many(f.area(), allow_empty=False)
    first_month = f.Month()
    last_month = f.Month()


@api.post("rebilling-cases/", "cases", [CLERK], CaseShape, body=NewCase, status=201)
def open_case(call: Call) -> Case:
    """Open a case."""
    call.given["areas"] = sorted(set(call.given["areas"]))
    return workflow.open_case(**call.given, actor=call.viewer.as_clerk, now=call.now)


@api.get(CASE, "case", EVERYONE, CaseShape)
def case(call: Call, pk: int) -> Case:
    """One case."""
    return get_object_or_404(visible(call.user, Case), pk=pk)


class OneParty(f.Query):
    party = f.Code()


def _differences(call: Call, pk: int) -> QuerySet[Difference]:
    return visible(call.user, Difference).filter(billing__case=case(call, pk), **call.query)


class CaseAmount(f.Row):
    Meta = f.columns(Difference, "contract party")
    area = f.area(source="billing.area")
    month = f.Month(source="billing.month")
    amounts = amounts_in_columns()


@api.get(f"{CASE}amounts/", "case-amounts", EVERYONE, Paged(CaseAmount), query=OneParty)
def amounts(call: Call, pk: int) -> QuerySet[Difference]:
    """Each contract's refund or extra charge, month by month."""
    return _differences(call, pk).select_related("billing").order_by("billing__month", "contract", "pk")


@api.get(f"{CASE}file/", "case-file", EVERYONE, File("csv"), query=OneParty)
def file(call: Call, pk: int) -> HttpResponseBase:
    """The same amounts as CSV."""
    return csv_download(f"case-{pk}.csv", breakdowns.difference_table(_differences(call, pk)))


class Net(f.Shape):
    """Positive if the party pays more, and negative if it gets money back."""

    yen = f.Int()
    tax_yen = f.Int(source="tax")
    with_tax_yen = f.Int(source="with_tax")


class Breakdown(f.Shape):
    by_party = f.by_name(Net())
    by_month = f.by_name(Net())
    by_fiscal_year = f.by_name(Net())
    by_cause = f.by_name(
        Net(), allow_null=True, help_text=f"Of {', '.join(Cause)}. Null until it is worked out."
    )


@api.get(f"{CASE}breakdown/", "case-breakdown", EVERYONE, Breakdown, query=OneParty)
def breakdown(call: Call, pk: int) -> dict[str, Any]:
    """The same amounts by party, month, fiscal year and cause."""
    differences, shares = (
        _differences(call, pk),
        visible(call.user, CauseShare).filter(billing__case=pk, **call.query),
    )
    months = breakdowns.net_by(differences, "billing__month")
    is_explained = not breakdowns.unexplained(case(call, pk).billings.all()).exists()
    return {
        "by_party": breakdowns.net_by(differences, "party"),
        "by_month": {f"{month:%Y-%m}": net for month, net in months.items()},
        "by_fiscal_year": breakdowns.by_fiscal_year(months),
        "by_cause": breakdowns.by_cause(shares) if is_explained else None,
    }


def _act(call: Call, pk: int, action: Any, **more: Any) -> Any:
    found = get_object_or_404(visible(call.user, Case).filter(in_any_area(call.viewer)), pk=pk)
    return action(found, **call.given, **more, actor=call.viewer.as_clerk, now=call.now) or case(call, pk)


class Revision(f.Shape):
    revision = f.number(0, 2**31 - 1, help_text="Of the amounts that you have seen.")


class ApprovalRequest(Revision, CauseShape):
    pass


@api.post(
    f"{CASE}corrections/", "case-corrections", [CLERK], JobShape, body=Files, has_files=True, status=202
)
def load(call: Call, pk: int) -> Any:
    """Import corrected prices, readings or master data, and settle the billed months again as a trial."""
    return _act(call, pk, workflow.load_corrections, files=stored(call.given.pop("files")))


@api.post(f"{CASE}resettle/", "case-resettle", [CLERK], JobShape, status=202)
def resettle(call: Call, pk: int) -> Any:
    """Work the amounts out again."""
    return _act(call, pk, workflow.work_out_again)


@api.post(f"{CASE}request-approval/", "case-request-approval", [CLERK], CaseShape, body=ApprovalRequest)
def request_approval(call: Call, pk: int) -> Any:
    """Put the amounts up for a second clerk's approval."""
    return _act(call, pk, workflow.request_approval)


@api.post(f"{CASE}approve/", "case-approve", [CLERK], JobShape, body=Revision, status=202)
def approve(call: Call, pk: int) -> Any:
    """Approve another clerk's request. The job issues the corrections."""
    return _act(call, pk, workflow.approve_case)


@api.post(f"{CASE}send-back/", "case-send-back", [CLERK], CaseShape, body=Remark)
def send_back(call: Call, pk: int) -> Any:
    """Send a request back."""
    return _act(call, pk, workflow.send_back)


@api.post(f"{CASE}close/", "case-close", [CLERK], CaseShape)
def close(call: Call, pk: int) -> Any:
    """Close a case that has nothing to bill."""
    return _act(call, pk, workflow.close_case)
