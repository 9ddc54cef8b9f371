"""The monthly statements that a user may read, as totals and as files."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date

from django.db.models import Max
from django.http import Http404

from billing.formats.statement_pdf import statement_pdf
from portal.access import viewer_of
from portal.models import User
from portal.queries.meters.waiting import waiting_points
from portal.queries.statements.accounts import ReadableAccount, published_runs
from settlement.formats.reports.statement_csv import statement_csv
from settlement.formats.reports.statement_xlsx import statement_xlsx
from settlement.formats.reports.statements import Statement
from settlement.models import Contract, SupplyPoint
from settlement.queries.bases import Basis
from settlement.queries.statements import Summary, latest_summaries, months_between, summaries

WRITERS: dict[str, Callable[[Statement], bytes]] = {
    "pdf": statement_pdf,
    "xlsx": statement_xlsx,
    "csv": statement_csv,
}


def published_months(user: User) -> list[date]:
    """Returns the months in which the user can see a published run, newest first."""
    periods = published_runs(user).order_by().values_list("first_date").annotate(Max("last_date"))
    return sorted({month for period in periods for month in months_between(*period)}, reverse=True)


def readable_summaries(user: User, first: date, last: date, *, party: str = "") -> list[Summary]:
    """Returns the monthly totals of the user's parties and, for a clerk, of everyone in their areas."""
    viewer, runs, contracts = viewer_of(user), published_runs(user), None
    if party or not viewer.areas:
        parties = {party} if party else viewer.parties
        held = Contract.objects.filter(party__in=parties).values_list("contract", flat=True)
        joined = SupplyPoint.objects.filter(retailer__in=parties).values_list("contract", flat=True)
        contracts = {*held, *joined.distinct()}
    return [
        summary
        for summary in latest_summaries(runs, first, last, contracts)
        if party in ("", summary.party)
        and (summary.basis.area in viewer.areas or summary.party in viewer.parties)
    ]


def stage_summaries(readable: ReadableAccount, bases: Iterable[Basis]) -> list[Summary]:
    """Returns the account's totals on each basis that has any, without those of the contract's others."""
    account = readable.account
    return [summary for summary in summaries(list(bases), [account.contract]) if summary.account == account]


def statement_file(user: User, statement: Statement, suffix: str) -> tuple[str, bytes]:
    """Returns the name and content of a statement's file. Raises Http404 for an unknown suffix."""
    if suffix not in WRITERS:
        raise Http404
    waiting = waiting_points(user, area=statement.area, first=statement.first_date, last=statement.last_date)
    return f"{statement.file_stem}.{suffix}", WRITERS[suffix](
        replace(statement, may_lack_points=bool(waiting))
    )
