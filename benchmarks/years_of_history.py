"""A first month of use, made through the product, and earlier months that are copies of its rows."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any
from uuid import uuid4

import time_machine
from django.apps import apps
from django.db import connection, models, transaction
from django.db.models import Max

from benchmarks.billed_months import bill
from benchmarks.large_area import ALL_SERIES, PLAN_SERIES, settle_days, store_market, store_tables
from portal.demo.market import DEMO
from settlement.vocabulary import JAPAN

MONTH = [date(2027, 2, day) for day in range(1, 29)]  # Its days are in every month.
TODAY = date(2027, 3, 1)
NOW = datetime.combine(TODAY, time(10, 10), JAPAN)
STRIDE = 10**6  # Between a row's number and its copy's.
FIRST_NUMBER = 100 * STRIDE
CHANGE_NUMBERS = {"number", "as_of", "priced_as_of", "changed_in"}  # Months' `checked_as_of` is kept current.
NUMBERED_WITHIN_A_YEAR = {"serial", "sequence_number"}
# These do not grow with time, or hold only the present.
NOT_COPIED = {
    "User",
    "Role",
    "Mailbox",
    "Bookmark",
    "SteadyClock",
    "Standing",
    "MasterRepeat",
    "StoreTie",
    "ForecastArea",
}

Bounds = dict[type[models.Model], tuple[int, int]]


def at(day: date, hour: int) -> datetime:
    return datetime.combine(day, time(hour), JAPAN)


def _growing() -> Iterator[type[models.Model]]:
    from settlement.models import MasterRow

    for model in apps.get_models():
        is_ours = model._meta.app_label in (
            "settlement",
            "billing",
            "pricing",
            "negawatt",
            "forecasting",
            "portal",
            "axes",
        )
        is_numbered = isinstance(model._meta.pk, models.AutoField)
        if is_ours and is_numbered and not issubclass(model, MasterRow) and model.__name__ not in NOT_COPIED:
            yield model


def _leave_room() -> None:
    """Numbers everything from FIRST_NUMBER on, so that the copies can come before it."""
    from settlement.models import Change

    with connection.cursor() as cursor:
        for table in (model._meta.db_table for model in _growing()):
            if connection.vendor == "postgresql":
                cursor.execute("SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)", [table, FIRST_NUMBER])
            else:
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
                cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, FIRST_NUMBER])
    Change.objects.create(pk=FIRST_NUMBER, number=FIRST_NUMBER, kind="defaults", received_at=at(MONTH[0], 0))


def _revise(day: date, revisions: int, senders: dict[str, Any]) -> None:
    """Sends each contract's plan again so many times, each with its change and its finished job."""
    from portal.models import Job
    from settlement.models import Change, PlanVersion
    from settlement.queries.changes import latest_number

    plans, changes, number = (
        list(PlanVersion.objects.filter(date=day, contract__in=senders)),
        [],
        latest_number(),
    )
    summary = [{"kind": "plans", "label": "Plans", "added": 0, "replaced": 1, "unchanged": 0}]
    for turn in range(revisions):
        for plan in plans:
            user, number = senders[plan.contract], number + 1
            changes.append(
                Change(
                    number=number,
                    kind="submission",
                    user=user,
                    sender=user.username,
                    received_at=at(day - timedelta(days=1), 10) + timedelta(minutes=10 * turn),
                    request_key=f"plans:{user.pk}:api-{uuid4().hex[:24]}",
                    request_digest=uuid4().hex[:24],
                    areas=DEMO.area,
                    sender_areas=DEMO.area,
                    plan_days=[[DEMO.area, str(day)]],
                    summary=summary,
                )
            )
    Change.objects.bulk_create(changes)
    PlanVersion.objects.bulk_create(
        PlanVersion(change=change, contract=p.contract, date=day, first_slot=0, lines=p.lines, block=p.block)
        for change, p in zip(changes, plans * revisions, strict=True)
    )
    Job.objects.bulk_create(
        Job(
            kind="correction",
            key=f"correction:{change.number}",
            params={"change": change.number},
            result={"days": 1, "mismatches": 3},
            user=change.user,
            areas=DEMO.area,
            state="done",
            attempts=1,
            **dict.fromkeys(("created_at", "sent_at", "started_at", "finished_at"), change.received_at),
        )
        for change in changes
    )


def work_until_idle(now: datetime) -> None:
    """Runs every periodic task, and the jobs that they queue, until they queue no more."""
    from portal.demo.frame import Demo
    from portal.jobs.kinds import periodic_tasks
    from portal.models import Job

    for _ in range(6):
        Demo(now).run_jobs()
        for task in periodic_tasks():
            task.run(now)
        if not Job.objects.filter(state="queued").exists():
            return
    raise SystemExit("The sweep keeps queueing work.")


def _users() -> dict[str, Any]:
    """Adds the clerk, a retailer, and staff for each party. Returns the staff by contract."""
    from portal.models import User
    from settlement.models import Contract, SupplyPoint

    def add(name: str, **role: str) -> Any:
        user, is_new = User.objects.get_or_create(username=name)
        if is_new:
            user.roles.create(**role)
        return user

    add("clerk", kind="clerk", area=DEMO.area)
    add("retailer", kind="retailer", party=SupplyPoint.objects.exclude(retailer="").earliest("pk").retailer)
    contracts = Contract.in_force().filter(area=DEMO.area)
    return {row.contract: add(f"staff-{row.party}", kind="staff", party=row.party) for row in contracts}


def _daily_traces(day: date) -> None:
    """Each user signs in, and the clerk opens parties' pages."""
    from axes.models import AccessLog

    from portal.models import AuditEntry, User

    users = list(User.objects.all())
    AccessLog.objects.bulk_create(AccessLog(username=user.username, ip_address="192.0.2.1") for user in users)
    AuditEntry.objects.bulk_create(
        AuditEntry(happened_at=at(day, 9), actor="clerk", action="Viewing", area=DEMO.area, is_viewing=True)
        for _ in range(50)
    )


def first_month(revisions: int) -> Bounds:
    """Goes through MONTH, bills it, has it paid, and plans up to tomorrow. Returns MONTH's rows."""
    from portal.demo.frame import Demo
    from portal.workflows.billing.payments import record_payments
    from portal.workflows.desk.corrections import queue_correction

    with time_machine.travel(at(MONTH[0] - timedelta(days=2), 9).timestamp(), tick=False) as clock:
        market = store_market(DEMO, ())
        senders, demo = _users(), Demo(NOW, market=market)
        _leave_room()

        def plan(day: date) -> None:
            clock.move_to((now := at(day - timedelta(days=1), 9)).timestamp())
            change = store_tables(item for item in market.day(day).items() if item[0] in PLAN_SERIES).change
            _revise(day, revisions if day <= TODAY else 0, senders)
            queue_correction(change, now=now)
            demo.run_jobs()

        for day in MONTH:
            plan(day)
            clock.move_to(at(day, 23).timestamp())
            measured = set(ALL_SERIES) - set(PLAN_SERIES)
            store_tables(item for item in market.day(day).items() if item[0] in measured)
            demo.settle(MONTH[0], day, "sokuho", at=at(day, 23))
            _daily_traces(day)
        clock.move_to(NOW.timestamp())
        documents = list(bill(settle_days(MONTH)).documents.all())
        record_payments(documents, paid_date=TODAY, actor=demo.actor(), now=NOW)
        work_until_idle(NOW)
        last = {model: model._base_manager.aggregate(last=Max("pk"))["last"] or 0 for model in _growing()}
        for day in (TODAY, TODAY + timedelta(days=1)):
            plan(day)
    return {model: (FIRST_NUMBER + 1, pk) for model, pk in last.items() if pk > FIRST_NUMBER}


def _copied(field: Any, back: int, days: int, bounds: Bounds) -> str:
    """Returns the SQL for a column of the copy that lies `back` months, or `days` days, earlier."""
    column, is_sqlite = connection.ops.quote_name(field.column), connection.vendor == "sqlite"
    is_change_number = field.name in CHANGE_NUMBERS and isinstance(field, models.IntegerField)
    if field.primary_key or field.related_model in bounds or is_change_number:
        return f"CASE WHEN {column} >= {FIRST_NUMBER} THEN {column} - {back * STRIDE} ELSE {column} END"
    if isinstance(field, models.DateTimeField):
        return f"datetime({column}, '-{days} days')" if is_sqlite else f"{column} - interval '{days} days'"
    if isinstance(field, models.DateField):
        return f"date({column}, '-{days} days')" if is_sqlite else f"{column} - {days}"
    if field.name in NUMBERED_WITHIN_A_YEAR:
        return f"{column} + {back * 10_000}"
    if field.unique and isinstance(field, models.CharField):
        return f"{column} || '/{back}'"
    return str(column)


def add_earlier_months(count: int, bounds: Bounds) -> None:
    """Copies the month's rows, with earlier dates and lower numbers. Blocks keep their bytes."""
    quote, months = connection.ops.quote_name, [MONTH[0]]
    while len(months) <= count:
        months.append((months[-1] - timedelta(days=1)).replace(day=1))
    for back in range(count, 0, -1):
        with transaction.atomic(), connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                cursor.execute("SET LOCAL session_replication_role = replica")  # No checks of foreign keys.
            for model, span in bounds.items():
                fields = [field for field in model._meta.concrete_fields if not field.generated]
                table, columns = quote(model._meta.db_table), ", ".join(quote(str(f.column)) for f in fields)
                values = ", ".join(_copied(f, back, (MONTH[0] - months[back]).days, bounds) for f in fields)
                select = f"SELECT {values} FROM {table} WHERE id BETWEEN %s AND %s"
                cursor.execute(f"INSERT INTO {table} ({columns}) {select}", span)
