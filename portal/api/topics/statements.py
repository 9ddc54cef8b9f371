"""Statements, as JSON and as files, and checking one against your own figures."""

import tempfile
from datetime import date
from pathlib import Path

from django.http import Http404
from django.http.response import HttpResponseBase
from django.utils.translation import gettext

from billing.queries.calendar import add_months
from portal.access.statements import readable_summaries
from portal.api import fields as f
from portal.api.common import Amounts, JobShape, Whose, format_query
from portal.api.errors import invalid
from portal.api.routes import Call, File, Paged, Routes
from portal.models import Job
from portal.pages.statements.checking import LARGEST_MEGABYTES
from portal.pages.statements.listing import year_file
from portal.pages.statements.months import statement_file
from portal.pages.statements.subjects import month_subject, run_subject
from portal.web.guards import EVERYONE
from portal.workflows.statements import queue_year
from settlement.formats.expected import ITEMS
from settlement.formats.statements import Statement
from settlement.queries.checks import Check, check_file
from settlement.queries.guesses import Reason
from settlement.queries.statements import Summary
from settlement.vocabulary import ContractKind, StageName, japan_date, month_end

api = Routes("statements")
MONTH, MOST_MONTHS = "statements/<month:month>/<code:contract>/", 24


class StatementSummary(f.Shape):
    month = f.Month()
    area = f.area(source="basis.area")
    stage = f.choice(StageName, source="basis.stage")
    contract = f.Text(source="account.contract")
    holder = f.Text(source="account.holder")
    member = f.Text(source="account.member", help_text="Set in a member retailer's share.")
    name = f.PartyName(source="party")
    first_date = f.Day()
    last_date = f.Day()
    amounts = Amounts()


class StatementFilters(f.Query):
    first_month = f.Month(help_text="By default, eleven months before the last.")
    last_month = f.Month(help_text="By default, this month.")
    party = f.Code(default="")
    contract = f.Code()


@api.get("statements/", "statements", EVERYONE, Paged(StatementSummary), query=StatementFilters)
def statements(call: Call) -> list[Summary]:
    """Each month's totals at its latest published stage, newest first."""
    last = call.query.get("last_month", japan_date(call.now).replace(day=1))
    first = call.query.get("first_month", add_months(last, -11))
    if not first <= last < add_months(first, MOST_MONTHS):
        raise invalid("last_month", gettext("Choose from 1 to %(most)s months.") % {"most": MOST_MONTHS})
    found = readable_summaries(call.user, first, month_end(last), party=call.query["party"])
    return [one for one in found if call.query.get("contract") in (None, one.account.contract)]


class DayFigures(f.Shape):
    """Unrounded."""

    plan_kwh = f.Int(source="plan")
    actual_kwh = f.Int(source="actual")
    instruction_kwh = f.Int(source="instruction")
    shortage_kwh = f.Int()
    shortage_sen = f.Int()
    surplus_kwh = f.Int()
    surplus_sen = f.Int()


class StatementDayTotal(f.Shape):
    date = f.Day()
    run = f.Int(source="run_id")
    has_final_prices = f.Flag()
    total = DayFigures()


class TaxPeriod(f.Shape):
    """The days that are rounded and taxed together."""

    first_date = f.Day()
    last_date = f.Day()
    tax_percent = f.Scaled(3, source="tax_rate")
    amounts = Amounts()
    shortage_rounding_sen = f.Int()
    surplus_rounding_sen = f.Int()


class MemberShare(f.Shape):
    party = f.Text()
    name = f.Text()
    amounts = Amounts()


class StatementShape(f.Shape):
    area = f.area()
    stage = f.choice(StageName)
    contract = f.Text()
    kind = f.choice(ContractKind.values)
    holder = f.Text()
    member = f.Text(help_text="Set in a member retailer's share.")
    name = f.Text()
    first_date = f.Day()
    last_date = f.Day()
    has_estimates = f.Flag()
    has_final_prices = f.Flag()
    amounts = Amounts()
    periods = TaxPeriod(many=True)
    shares = MemberShare(many=True, help_text="Only in the holder's statement. They add up to `amounts`.")
    days = StatementDayTotal(many=True)


class AtStage(Whose):
    stage = f.choice(StageName, help_text="By default, the latest that is published.")


@api.get(MONTH, "statement", EVERYONE, StatementShape, query=AtStage)
def statement(call: Call, month: date, contract: str) -> Statement:
    """A month's statement. Each day names its run, under which its slots are explained."""
    return month_subject(call, month, contract)[1].statement()


@api.get("runs/<int:run>/statements/<code:contract>/", "run-statement", EVERYONE, StatementShape, query=Whose)
def run_statement(call: Call, run: int, contract: str) -> Statement:
    """The statement of one run."""
    return run_subject(call, run, contract)[1].statement()


@api.get(
    f"{MONTH}file/",
    "statement-file",
    EVERYONE,
    File("pdf", "xlsx", "csv"),
    query=format_query("pdf", "xlsx", "csv", base=AtStage),
)
def file(call: Call, month: date, contract: str) -> HttpResponseBase:
    """The statement with every slot, as PDF, Excel or CSV."""
    return statement_file(call, month, contract, call.query["format"])


class Expected(f.Shape):
    file = f.Upload(allow_empty_file=True)


class CheckDifference(f.Shape):
    date = f.Day()
    slot = f.Int()
    group = f.Text()
    item = f.choice(ITEMS)
    expected = f.Scaled(3)
    settled = f.Scaled(3)
    reason = f.choice(Reason)
    message = f.Text(source="reason.label")
    other_stage = f.Text(source="stage", help_text="Set if your figure is another report's.")
    run = f.Int(source="run_id")


class BillCheck(f.Shape):
    figures = f.Int()
    slots = f.Int()
    differing_slots = f.Int()
    differences = CheckDifference(many=True)
    ignored_columns = f.many(f.Text())


@api.post(
    f"{MONTH}check/",
    "statement-check",
    EVERYONE,
    BillCheck,
    query=AtStage,
    body=Expected,
    has_files=True,
    writes=False,
)
def check(call: Call, month: date, contract: str) -> Check:
    """The slots in which a file of your own figures differs, and why. The file is not kept."""
    subject, upload = month_subject(call, month, contract)[1], call.given["file"]
    if upload.size > LARGEST_MEGABYTES << 20:
        raise invalid("file", gettext("The file is larger than %(size)s MB.") % {"size": LARGEST_MEGABYTES})
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "expected")).write_bytes(upload.read())
        return check_file(subject.basis, subject.statement(), upload.name, path)


class NewArchive(f.Shape):
    party = f.Code()
    fiscal_year = f.number(2000, 2098, source="year", help_text="It begins on 1 April of this year.")


@api.post(
    "statement-archives/", "statement-archives", EVERYONE, JobShape, body=NewArchive, status=202, writes=False
)
def start_archive(call: Call) -> Job:
    """Put a party's statements for a fiscal year into a ZIP."""
    if not (call.viewer.areas or call.given["party"] in call.viewer.parties):
        raise Http404
    return queue_year(user=call.user, language=call.language, now=call.now, **call.given)


@api.get("statement-archives/<int:pk>/file/", "statement-archive-file", EVERYONE, File("zip"))
def archive(call: Call, pk: int) -> HttpResponseBase:
    """The ZIP, by its job's id, once that is done."""
    if (response := year_file(call, pk)).status_code != 200:
        raise Http404  # It is no longer kept.
    return response
