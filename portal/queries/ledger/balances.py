"""The list of accounts, with its totals, its ageing and its CSV."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

import django_filters
from django.db.models import Exists, OuterRef, Q, QuerySet, Sum
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from billing.models import Entry, OpenPart, Standing
from billing.queries.accounts.balances import SUMS, balances_on, standings
from billing.queries.accounts.state import AGES, Ageing, ageing
from billing.queries.accounts.terms import Terms
from portal.access import Viewer, visible
from portal.queries.filters import AreaFilter, ChoiceFilter, FilterSet, SortFilter
from portal.queries.ledger.accounts import holdings
from portal.queries.names import party_names
from portal.queries.shown import Editor, Fact, Shown
from settlement.formats.cells import TEXT_LENGTH
from settlement.models import Party

UNOPENED_SHOWN = 10
STATES = {
    "overdue": (_("The party is overdue"), Q(overdue_receivable_yen__gt=0)),
    "operator_overdue": (_("The operator is overdue"), Q(overdue_payable_yen__gt=0)),
    "receivable": (_("The party has to pay"), Q(receivable_yen__gt=0)),
    "payable": (_("The party is to be paid"), Q(payable_yen__gt=0)),
    "credit": (_("With credit"), ~Q(credit_yen=0)),
    "settled": (_("Nothing is open"), Q(receivable_yen=0, payable_yen=0, credit_yen=0)),
}
BAND_COLUMNS = (
    "not_due_yen",
    *(f"overdue_{low + 1}_{high}_yen" for low, high in pairwise(AGES)),
    f"overdue_over_{AGES[-1]}_yen",
)


def accounts_for(viewer: Viewer, today: date) -> QuerySet[Standing]:
    return visible(viewer.user, Standing) & standings(today)


def _named(text: str) -> Q:
    has_code = Q(payer_code=text.zfill(10))
    named = Party.in_force().filter(Q(name__icontains=text) | has_code).values("party")
    return Q(party__iexact=text) | Q(party__in=named)


class BalanceFilterSet(FilterSet):
    area = AreaFilter()
    state = ChoiceFilter(
        label=_("State"), choices=[(name, label) for name, (label, _q) in STATES.items()], method="_in_state"
    )
    search = django_filters.CharFilter(
        label=_("Party's name or code"),
        max_length=TEXT_LENGTH,
        method="_matching",
        help_text="A party's code or payer code, or part of its name.",
    )
    sort = SortFilter("party", *SUMS, "last_day", initial="-balance_yen")

    class Meta:
        model = Standing
        fields = ()

    def _in_state(self, rows: QuerySet[Standing], _name: str, state: str) -> QuerySet[Standing]:
        return rows.filter(STATES[state][1])

    def _matching(self, rows: QuerySet[Standing], _name: str, text: str) -> QuerySet[Standing]:
        return rows.filter(_named(text))


class Band(NamedTuple):
    label: str
    receivable_yen: int
    payable_yen: int


def bands(ages: Ageing) -> list[Band]:
    spans = pairwise(AGES)
    labels = [
        gettext("Not yet due"),
        *(gettext("%(first)s–%(last)s days late") % {"first": low + 1, "last": high} for low, high in spans),
        gettext("Over %(days)s days late") % {"days": AGES[-1]},
    ]
    return [Band(*band) for band in zip(labels, *ages, strict=True)]


def _parts_of(accounts: QuerySet[Standing]) -> QuerySet[OpenPart]:
    return OpenPart.objects.filter(Exists(accounts.filter(area=OuterRef("area"), party=OuterRef("party"))))


def total_ageing(accounts: QuerySet[Standing], today: date) -> Ageing:
    sums = (
        _parts_of(accounts)
        .values_list("due_date")
        .annotate(
            owed=Sum("yen", filter=Q(yen__gt=0), default=0), owing=Sum("yen", filter=Q(yen__lt=0), default=0)
        )
    )
    return ageing(((day, int(yen)) for day, *both in sums for yen in both), today)


def ageing_by_account(parts: QuerySet[OpenPart], today: date) -> dict[tuple[str, str], Ageing]:
    sums = defaultdict(list)
    for area, party, due_date, yen in parts.values_list("area", "party", "due_date", "yen"):
        sums[area, party].append((due_date, yen))
    return defaultdict(lambda: ageing((), today), {key: ageing(own, today) for key, own in sums.items()})


def with_ageing(accounts: Sequence[Standing], today: date) -> Sequence[Standing]:
    """Gives each of a page's rows its `ageing`."""
    ages = ageing_by_account(OpenPart.objects.filter(party__in={row.party for row in accounts}), today)
    for row in accounts:
        vars(row)["ageing"] = ages[row.area, row.party]
    return accounts


def accrued_interest(accounts: Iterable[Standing], today: date) -> dict[tuple[str, str], int]:
    """Returns what is not billed yet, where there is any. It replays each account, so no list shows it."""
    parties = defaultdict(list)
    for row in accounts:
        parties[row.area].append(row.party)
    return {
        (area, balance.party): balance.interest_yen
        for area, own in parties.items()
        if Terms(area).rates
        for balance in balances_on(area, today, own)
        if balance.interest_yen
    }


class AreaInterest(NamedTuple):
    area: str
    accrued: dict[str, int]  # By party, the largest first.

    @property
    def shown(self) -> Shown:
        label, yen = gettext_noop("Accrued interest (yen)"), sum(self.accrued.values())
        return Shown(
            gettext("Accounts with accrued interest"), [Fact(label, self.accrued, yen)], self._biller
        )

    def _biller(self) -> Editor | None:
        entries = Entry.objects.filter(area=self.area).exclude(recorded_by=None).order_by("pk")
        return (
            Editor(*row)
            if (row := entries.values_list("recorded_by__username", "recorded_at").last())
            else None
        )


def area_interest(area: str, today: date) -> AreaInterest:
    accrued = accrued_interest(standings(today).filter(area=area), today)
    rows = sorted((-yen, party) for (_area, party), yen in accrued.items())
    return AreaInterest(area, {party: -yen for yen, party in rows})


def unopened(viewer: Viewer, text: str) -> list[tuple[str, str]]:
    """Returns the area and code of the first few holders that a search names, and that have no entry."""
    entries = Entry.objects.filter(area=OuterRef("area"), party=OuterRef("party"))
    found = holdings(viewer).filter(_named(text), ~Exists(entries)).order_by("party", "area")
    return list(found.values_list("area", "party").distinct()[:UNOPENED_SHOWN])


def balance_table(accounts: QuerySet[Standing], today: date) -> Iterator[Sequence[Any]]:
    yield ("area", "party", "name", *SUMS, "overdue_since", *BAND_COLUMNS, "interest_yen")
    rows, ages = list(accounts), ageing_by_account(_parts_of(accounts), today)
    names, interest = party_names(row.party for row in rows), accrued_interest(rows, today)
    for row in rows:
        key, figures = (row.area, row.party), (getattr(row, name) for name in SUMS)
        aged = (row.overdue_since or "", *ages[key].receivable)
        yield (*key, names.get(row.party, ""), *figures, *aged, interest.get(key, 0))
