"""Making a change: write it unseen, then give it the next number in one small transaction."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any, TypeVar

from django.db import connection, transaction
from django.db.models import Q, QuerySet

from settlement.actors import Actor
from settlement.formats.layouts import PLANS
from settlement.models import Change, PlanVersion, SentBlock, SeriesBlock
from settlement.models.changes import ChangeKind
from settlement.queries.changes import beside_submissions_since, latest_number
from settlement.queries.compiled import CompiledQuery
from settlement.queries.master import FEW

NUMBERING_LOCK, MASTER_LOCK = 0x696D62, 0x696D6D  # Any numbers that nothing else in the database locks.
TRIES_BEFORE_LOCKING = 2
Prepared = TypeVar("Prepared")


def begin_change(*, kind: str, actor: Actor, now: datetime, reason: str = "") -> Change:
    return Change.objects.create(
        kind=kind, user_id=actor.user_id, sender=actor.name, received_at=now, reason=reason
    )


def _lock(key: int) -> None:
    # On SQLite the IMMEDIATE transaction is already that lock.
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [key])


def lock_numbering() -> None:
    """Until the transaction ends, no other change is published."""
    _lock(NUMBERING_LOCK)


def try_to_lock_numbering() -> bool:
    """Does `lock_numbering` if that needs no waiting. It is for PostgreSQL only."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_xact_lock(%s)", [NUMBERING_LOCK])
        return bool(cursor.fetchone()[0])


def lock_master_rows() -> None:
    """Until the transaction ends, nobody else writes master data. Its holder must not queue to number."""
    _lock(MASTER_LOCK)


@contextmanager
def locked_after(prepare: Callable[[], Prepared]) -> Iterator[Prepared]:
    """Does the slow reading for a write, and then yields its result in a transaction that holds the lock.

    Only participants' plans can have been stored since `prepare` began: any other change has it run again,
    in the end under the lock. Call this outside a transaction, which on SQLite is the lock already.
    """
    for _ in range(TRIES_BEFORE_LOCKING):
        as_of, prepared = latest_number(), prepare()
        with transaction.atomic():
            lock_numbering()
            if not beside_submissions_since(as_of).exists():
                yield prepared
                return
    with transaction.atomic():
        lock_numbering()
        yield prepare()


@contextmanager
def numbering(change: Change, taken: int | None = None) -> Iterator[int]:
    """Yields the change's number, in the caller's transaction. Numbers follow commit order.

    `taken` is what `write_ahead` returned.
    """
    lock_numbering()
    number = taken or latest_number() + 1
    yield number
    change.number = number
    change.save(force_update=True)


@contextmanager
def publishing(change: Change) -> Iterator[int]:
    """Does `numbering` in a transaction of its own."""
    with transaction.atomic(), numbering(change) as number:
        yield number


def _plans_disturbed(
    contracts: Collection[str], days: Collection[date], since: int
) -> QuerySet[PlanVersion, tuple[Any, ...]]:
    others = Q(change__number__gt=since) | Q(change__withdrawn_in__gt=since)
    return PlanVersion.with_repeats.filter(others, contract__in=contracts, date__in=days).values_list("pk")[
        :1
    ]


_PLANS_DISTURBED = CompiledQuery(_plans_disturbed, ["code"], [date.min], 1)


def may_cross_plans(days: Mapping[date, Collection[str]], since: int) -> bool:
    """Returns False only if no plan of these days' contracts has come or been withdrawn after `since`."""
    contracts = {code for codes in days.values() for code in codes}
    return max(len(contracts), len(days)) > FEW or any(_PLANS_DISTURBED.rows(contracts, days, since))


def crossings(change: Change, since: int, *, but_later_plans: bool = False) -> dict[str, set[date]]:
    """Returns, by kind, the days on which others touched a change's plans or partitions after `since`.

    With `but_later_plans`, participants' submissions that arrived after the change do not count.
    """
    made = Q(number__gt=since)
    if but_later_plans:
        made &= ~Q(kind=ChangeKind.SUBMISSION, received_at__gt=change.received_at)
    others = Q(change__in=Change.objects.filter(made | Q(withdrawn_in__gt=since)))
    days = defaultdict(set)
    plans = PlanVersion.with_repeats.values_list("contract", "date")
    if own := set(plans.filter(change=change)):
        for _, day in own.intersection(plans.filter(others)):
            days[PLANS.name].add(day)
    if partitions := partitions_of(Q(change=change)):
        for kind, _, day in partitions & partitions_of(others):
            days[kind].add(day)
    return days


def partitions_of(changes: Q) -> set[tuple[str, str, date]]:
    """Returns the kind, name and day of each partition that some changes sent rows for."""
    stored, sent = (
        rows.filter(changes).values_list("kind", "shelf", "date")
        for rows in (SeriesBlock.objects, SentBlock.objects)
    )
    return set(stored.union(sent))


def add_plan_days(by_number: Mapping[int, Iterable[tuple[str, date]]]) -> None:
    """Notes the area-days on which some changes' repeats now count, so that withdrawing one checks them."""
    for change in Change.objects.filter(number__in=by_number):
        added = {(area, day.isoformat()) for area, day in by_number[change.number or 0]}
        change.plan_days = sorted(added.union(map(tuple, change.plan_days)))
        change.save(update_fields=["plan_days"])


def remove_days(change: Change, kind: str, days: Iterable[date]) -> None:
    """Removes one kind's rows for some days from a change that has not been published."""
    if kind == PLANS.name:
        PlanVersion.with_repeats.filter(change=change, date__in=days).delete()
    for rows in (SeriesBlock.objects, SentBlock.objects):
        rows.filter(change=change, kind=kind, date__in=days).delete()


def discard(change: Change) -> None:
    """Remove a change that was never published."""
    with transaction.atomic():
        if Change.objects.select_for_update().filter(pk=change.pk, number=None).first():
            for rows in (PlanVersion.with_repeats, SeriesBlock.objects, SentBlock.objects):
                rows.filter(change=change).delete()
            Change.objects.filter(pk=change.pk).delete()
