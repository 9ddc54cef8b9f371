"""Which accounts lack a month's statement, what goes on one, and the check that each is as it was issued."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from django.db.models import Exists, Max, OuterRef, Q, QuerySet, Subquery, Sum
from django.utils.translation import gettext_noop

from billing.formats.account_statement_pdf import statement_pdf
from billing.formats.account_statements import Addressing, Due, Movement, StatementContent
from billing.models import AccountStatement, Entry, OpenPart, Standing
from billing.models.account_statements import statement_number
from billing.queries.accounts.state import account_on, entries_of
from settlement.formats.seals import seal
from settlement.problems import Problem
from settlement.queries.batches import in_batches
from settlement.vocabulary import japan_date, month_end


def lacking_statements(area: str, month: date) -> "QuerySet[Standing, str]":
    """Returns the parties that have none, and have a balance, an open item or an entry to be told of."""
    own = {"area": area, "party": OuterRef("party")}
    entries = Entry.objects.filter(**own, day__lte=month_end(month))
    statements = AccountStatement.objects.filter(**own)
    last = statements.order_by("-pk")[:1]
    accounts = Standing.objects.filter(~Exists(statements.filter(month=month)), area=area, until=date.max)
    marked = accounts.alias(
        last_entry=Subquery(last.values("last_entry")),
        through=Subquery(last.values("through")),
        closing_yen=Subquery(entries.values("party").annotate(sum=Sum("yen")).values("sum")),
    )
    news = Q(day__gte=month) | Q(day__gt=OuterRef("through")) | Q(pk__gt=OuterRef("last_entry"))
    still_open = OpenPart.objects.filter(**own, document__entries__day__lte=month_end(month))
    has_something = (
        Q(Exists(entries.filter(news))) | Q(Exists(still_open)) | Q(closing_yen__gt=0) | Q(closing_yen__lt=0)
    )
    return marked.filter(has_something).order_by("party").values_list("party", flat=True)


def _sum(entries: QuerySet[Entry]) -> int:
    return int(entries.aggregate(sum=Sum("yen", default=0))["sum"])


def _movement(entry: Entry) -> Movement:
    """A reversal's reason is for the clerks."""
    numbers = " / ".join(one.number for one in (entry.document, entry.against) if one)
    if entry.reverses:
        return Movement(entry.day, entry.reverses.kind, True, numbers, "", entry.amount, entry.yen)
    return Movement(entry.day, entry.kind, False, numbers, entry.reference, entry.amount, entry.yen)


def draft_statement(area: str, party: str, month: date, to: Addressing, now: datetime) -> AccountStatement:
    """The caller holds the area's lock, so that no entry with a lower id is still to come."""
    entries, today = Entry.objects.filter(area=area, party=party), japan_date(now)
    before = AccountStatement.objects.filter(area=area, party=party).order_by("pk").last()
    if before:
        stated = Q(pk__lte=before.last_entry, day__lte=before.through)
        through = max(month_end(month), before.through)  # A clock that was ahead has left a later one.
    else:
        stated, through = Q(day__lte=month - timedelta(days=1)), month_end(month)
    opening = _sum(entries.filter(stated))
    movements = [_movement(entry) for entry in entries_of(area, party, through).exclude(stated)]
    state = account_on(area, party, today)
    content = StatementContent(
        number=statement_number(area, party, month),
        area=area,
        party_code=party,
        **to._asdict(),
        month=month,
        issue_date=today,
        opening_yen=opening,
        movements=movements,
        later_yen=state.figures.balance_yen - opening - sum(movement.yen for movement in movements),
        dues=[Due(item.due_date, item.document.number, item.is_interest, item.yen) for item in state.items],
        credit_yen=state.figures.credit_yen,
        interest_yen=state.interest_yen,
    ).as_json()
    return AccountStatement(
        area=area,
        party=party,
        month=month,
        last_entry=entries.aggregate(last=Max("pk"))["last"],
        through=through,
        issued_at=now,
        content=content,
        seal=seal(content),
    )


def pdf_of_statement(statement: AccountStatement) -> bytes:
    """The same bytes every time."""
    return statement_pdf(statement.printed, statement.seal)


def verify_statements() -> Iterator[Problem]:
    """Each matches its seal, opens as the one before closed, and closes with the sum of its entries."""
    closings: dict[tuple[str, str], int] = {}
    for statement in in_batches(AccountStatement.objects.order_by("pk")):
        printed, account = statement.printed, (statement.area, statement.party)
        entries = Entry.objects.filter(
            area=statement.area,
            party=statement.party,
            pk__lte=statement.last_entry,
            day__lte=statement.through,
        )
        if seal(statement.content) != statement.seal or printed.number != statement.number:
            yield Problem.of(gettext_noop("%(number)s is not as it was issued."), number=statement)
        elif (closings.get(account, printed.opening_yen), _sum(entries)) != (
            printed.opening_yen,
            printed.closing_yen,
        ):
            yield Problem.of(gettext_noop("%(number)s does not agree with its account."), number=statement)
        closings[account] = printed.closing_yen
