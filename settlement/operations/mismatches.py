"""Keeping the list of mismatches in step with the plans and the clock."""

import hashlib
from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import Q, Value
from django.db.models.functions import Greatest, Least
from django.utils.translation import gettext_noop

from settlement.actors import Clock, Progress, no_progress
from settlement.calc.mismatch_costs import Key, contracts_with_plans
from settlement.formats.layouts import BALANCING_SLOTS, INTERCONNECTIONS
from settlement.formats.storage.group_mixes import pack_mixes
from settlement.models import Change, Contract, Mismatch, MismatchState, PlanCheck, SeriesBlock
from settlement.models.mismatches import LIVE
from settlement.operations.bulk import insert_rows
from settlement.operations.corrected_plans import find_corrected_plans, store_corrected_plans
from settlement.operations.mismatch_pricing import price_day
from settlement.operations.mismatch_rows import Figures, find_mismatches, for_database, update_mismatches
from settlement.operations.pass_memory import KnownDay, PassMemory, Stored
from settlement.operations.tallies import tally_day, tally_months
from settlement.parameters import GATE_CLOSURE_MINUTES
from settlement.problems import Problem, Refused
from settlement.queries.changes import latest_number
from settlement.queries.days import DayInputs
from settlement.queries.deadlines import gate_closure
from settlement.queries.master_reach import first_day_altered
from settlement.queries.run_rules import RunRules
from settlement.queries.stake_prices import StakePrices
from settlement.vocabulary import Area, slot_start

CORRECTING = gettext_noop("Correcting plans")
AGREED = MismatchState.AGREED.value


def days_to_check(change: Change) -> set[tuple[str, date]]:
    """Returns the area-days whose mismatches a change may alter.

    Master data can alter any day from its own dates on. Those that it leaves alone are skipped later, by
    their fingerprint.
    """
    days = {(area, date.fromisoformat(day)) for area, day in change.plan_days}
    if change.touches_master and change.number:
        first = first_day_altered(change.number - 1, change.number)
        checks = PlanCheck.objects.filter(area__in=change.areas.split(), date__gte=first)
        days.update(checks.values_list("area", "date"), _days_trading_with(change, first))
    return days


def _days_trading_with(change: Change, first: date) -> Iterator[tuple[str, date]]:
    """Yields the area-days that may trade with a contract that the change edits in another area."""
    edited = Contract.objects.filter(Q(since=change.number) | Q(until=change.number)).values("contract")
    if not edited.exists():
        return
    mismatches = Mismatch.objects.filter(area__in=Area.values, date__gte=first, counterparty__in=edited)
    yield from mismatches.values_list("area", "date").distinct()
    # A trade that matches its interconnection plan has no mismatch to be found by.
    blocks = SeriesBlock.objects.filter(kind=INTERCONNECTIONS.name, date__gte=first)
    flows = blocks.values_list("change__areas", "date")
    own = set(change.areas.split())
    linked = {(a, day) for areas, day in flows.distinct() if own & set(areas.split()) for a in areas.split()}
    yield from linked.intersection(PlanCheck.objects.filter(date__gte=first).values_list("area", "date"))


def check_plans(
    days: Iterable[tuple[str, date]],
    *,
    extra: RunRules,
    clock: Clock,
    progress: Progress = no_progress,
    change: int | None = None,
    memory: PassMemory | None = None,
) -> int:
    """Correct these area-days' plans, and return how many mismatches they have.

    A day that cannot be corrected does not hold up the others: Refused is raised at the end.
    A day that was corrected with `change` in force is left alone, so that one pass serves a whole rush.
    The `memory` of earlier passes makes it quicker, and alters no result.
    """
    ordered, memory = sorted(days), memory or PassMemory(most_rows=0)
    memory.move_to(latest_number())
    problems: list[Problem] = []
    count, looked_at = 0, []
    for done, (area, day) in enumerate(ordered):
        progress(CORRECTING, done, len(ordered))
        try:
            if not (change and PlanCheck.objects.filter(area=area, date=day, as_of__gte=change).exists()):
                looked_at.append((area, day))
                _check_day(DayInputs(memory.markets(area, extra), day), memory.day(area, day), clock())
        except Refused as refused:
            problems += (problem.in_area(area) for problem in refused.problems)
        count += Mismatch.objects.filter(area=area, date=day, resolved_at=None).count()
    tally_months(looked_at)
    if problems:
        raise Refused(problems)
    return count


def _check_day(inputs: DayInputs, known: KnownDay, now: datetime) -> None:
    area, day, master = inputs.area, inputs.date, inputs.master
    has_gate = master.find_parameter(GATE_CLOSURE_MINUTES, area, day)
    gate = gate_closure(master, area, day, 0) if has_gate else slot_start(day, 0)
    balancing = inputs.partition(BALANCING_SLOTS, area).identity or ""
    fingerprint = hashlib.sha256(f"{inputs.plans_fingerprint} {gate}{balancing}".encode()).hexdigest()
    checks = PlanCheck.objects.filter(area=area, date=day)
    if checks.filter(fingerprint=fingerprint).update(as_of=Greatest("as_of", inputs.as_of)):
        return
    prices = StakePrices(area, day, inputs.as_of)
    mismatches, mixes = find_mismatches(inputs, first_gate=gate, prices=prices, now=now, blocks=known.blocks)
    corrected_plans = find_corrected_plans(inputs, prices)
    with transaction.atomic():
        check, _ = checks.select_for_update().get_or_create(
            area=area, date=day, defaults={"as_of": 0, "checked_at": now, "has_shares": True}
        )
        if check.as_of > inputs.as_of:
            return  # A worker with newer inputs got here first.
        if not check.has_shares:
            price_day(check)  # Or each row's first share would pass for a change.
            known = KnownDay()
        stored = known.take_rows(check)
        _store(check, stored, mismatches, inputs.as_of, now)
        store_corrected_plans(check, corrected_plans)
        check.group_mixes = pack_mixes(mixes)
        check.as_of, check.fingerprint, check.checked_at = inputs.as_of, fingerprint, now
        check.priced_as_of, check.priced_on = (
            inputs.as_of,
            prices.imbalance.date if prices.imbalance else None,
        )
        check.contracts = len(inputs.market.settled_contracts)
        planned = contracts_with_plans(inputs.corrected) - inputs.market.external
        planned |= inputs.extra.needing_no_plan(day, inputs.market)
        check.missing_plans = check.contracts - len(planned)
        tally_day(check)
    known.keep_rows(check, stored)


def _store(
    check: PlanCheck, stored: Stored, mismatches: dict[Key, Figures], as_of: int, now: datetime
) -> None:
    """Writes what differs from `stored`, and brings that up to date."""
    agreed, altered, shifted, moved_on, refreshed = [], [], [], [], []
    for key, (pk, old) in stored.items():
        new = mismatches.pop(key, None)
        if new == old or (new is None and old.state == AGREED):
            continue
        stored[key] = pk, new or old._replace(state=AGREED)
        if new is None:
            agreed.append((AGREED, now, True, as_of, pk))
        elif old.state == AGREED or (old.block, old.party) != (new.block, new.party):
            # A review covers the figures that the clerk saw, not these.
            altered.append((*new, True, None, None, None, as_of, pk))
        elif old.stake_kwh != new.stake_kwh:
            shifted.append((*new, True, None, None, pk))
        elif old.state != new.state:
            moved_on.append((*new, True, pk))
        else:
            refreshed.append((*new, pk))
    update_mismatches(("state", "resolved_at", "is_news", "changed_in"), agreed)
    to_review = (*Figures._fields, "is_news", "reviewed_at", "reviewed_by_id")
    update_mismatches((*to_review, "resolved_at", "changed_in"), altered)
    update_mismatches(to_review, shifted)
    update_mismatches((*Figures._fields, "is_news"), moved_on)
    update_mismatches(Figures._fields, refreshed)
    insert_rows(
        Mismatch,
        ("area", "date", "found_at", "is_news", "changed_in", *Key._fields, *Figures._fields),
        for_database(
            (check.area, check.date, now, True, as_of, *key, *new) for key, new in mismatches.items()
        ),
    )
    if mismatches:
        last = max((pk for pk, _ in stored.values()), default=0)
        added = Mismatch.objects.filter(area=check.area, date=check.date, pk__gt=last)
        for pk, *columns in added.values_list("pk", *Key._fields):
            key = Key._make(columns)
            stored[key] = pk, mismatches[key]


def pass_gates(now: datetime) -> None:
    """Opens a waiting mismatch once its first slot has closed, and marks it corrected once its last has."""
    closed = Q(state__in=LIVE, last_gate__lte=now)
    overdue = Q(state=MismatchState.WAITING, first_gate__lte=now)
    days = sorted(Mismatch.objects.filter(closed | overdue).values_list("area", "date").distinct())
    for area, day in days:
        with transaction.atomic():
            check = PlanCheck.objects.select_for_update().get(area=area, date=day)
            rows = Mismatch.objects.filter(area=area, date=day)
            ends_waiting = rows.filter(overdue).exists()
            rows.filter(closed).update(state=MismatchState.CORRECTED, is_news=True)
            rows.filter(overdue).update(state=MismatchState.OPEN, is_news=True)
            if ends_waiting:
                shifted = ((True, None, None, pk) for pk in price_day(check))
                update_mismatches(("is_news", "reviewed_at", "reviewed_by_id"), shifted)
            tally_day(check)
    tally_months(days)


def _passed_early(now: datetime, tolerance: timedelta) -> tuple[Q, Q, Q]:
    """Selects the mismatches that were corrected, opened and reminded of before their time."""
    ahead = now + tolerance
    return (
        # The bound on the first gate only lets the index serve.
        Q(state=MismatchState.CORRECTED, first_gate__gt=now - timedelta(days=1), last_gate__gt=ahead),
        Q(state=MismatchState.OPEN, first_gate__gt=ahead) & ~Q(awaited=""),
        Q(state__in=LIVE, reminded_at__gt=ahead),
    )


def days_passed_early(now: datetime, *, tolerance: timedelta) -> list[tuple[str, date]]:
    """Returns the area-days whose mismatches were moved on by a clock more than `tolerance` ahead."""
    corrected, opened, reminded = _passed_early(now, tolerance)
    return sorted(
        Mismatch.objects.filter(corrected | opened | reminded).values_list("area", "date").distinct()
    )


@transaction.atomic
def reopen_gates(area: str, day: date, now: datetime, *, tolerance: timedelta) -> None:
    """Puts such a day's mismatches back as they should be now. Reviews, assignees and comments stay."""
    corrected, opened, reminded = _passed_early(now, tolerance)
    check = PlanCheck.objects.select_for_update().get(area=area, date=day)
    rows = Mismatch.objects.filter(area=area, date=day)
    rows.filter(corrected).update(
        state=MismatchState.OPEN, found_at=Least("found_at", Value(now)), is_news=True
    )
    # Its reminder, if it had one, has been overwritten by a later notice.
    rows.filter(opened).update(state=MismatchState.WAITING, reminded_at=None, is_news=True)
    rows.filter(reminded).update(reminded_at=None, is_news=True)
    price_day(check)
    tally_day(check)
    tally_months([(area, day)])
