"""The notice of allocated volumes."""

from django.http import Http404
from django.http.response import HttpResponseBase

from portal.api import fields as f
from portal.api.common import Whose, format_query
from portal.api.routes import Call, File, Paged, Routes
from portal.pages.statements.allocations import notice_file
from portal.pages.statements.subjects import run_subject
from portal.web.guards import EVERYONE
from settlement.formats.allocations import PlantNotice
from settlement.queries.allocations import notice

api = Routes("statements")
NOTICE = "runs/<int:run>/allocations/<code:contract>/"


class Allocated(f.Shape):
    """Before and after correction. A side that has no figures is null."""

    plan_before_kwh = f.maybe("plan_before")
    allocated_before_kwh = f.maybe("allocated_before")
    plan_after_kwh = f.maybe("plan_after")
    allocated_after_kwh = f.maybe("allocated_after")


class PlantAllocation(f.Shape):
    plant = f.Text()
    group = f.Text()
    name = f.Text()
    is_shared = f.Flag()
    changed_slots = f.Int()
    total = Allocated()


@api.get(NOTICE, "allocations", EVERYONE, Paged(PlantAllocation), query=Whose)
def allocations(call: Call, run: int, contract: str) -> list[PlantNotice]:
    """Each plant's allocated volume, before and after correction."""
    found, subject = run_subject(call, run, contract)
    if subject.account.member:
        raise Http404
    return notice(found, contract, subject.account.holder).plants


@api.get(
    f"{NOTICE}file/",
    "allocations-file",
    EVERYONE,
    File("pdf", "csv"),
    query=format_query("pdf", "csv", base=Whose),
)
def file(call: Call, run: int, contract: str) -> HttpResponseBase:
    """The notice as PDF, or with every slot as CSV."""
    return notice_file(call, run, contract, call.query["format"])
