"""Keeping the list of mismatches in step with the plans."""

from collections.abc import Iterable
from datetime import date, datetime

import numpy as np
from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Greatest
from django.utils.translation import gettext_noop

from settlement.calc.correction import Correction, Rule
from settlement.formats.blocks import pack
from settlement.models import Change, Mismatch, PlanCheck
from settlement.operations.actors import Actor, Clock, Progress, no_progress
from settlement.problems import Problem, Refused
from settlement.queries.changes import latest_number
from settlement.queries.days import DayInputs
from settlement.queries.extra_rules import ExtraRules
from settlement.queries.markets import Markets
from settlement.queries.master import FEW, Master

CORRECTING = gettext_noop("Correcting plans")
FIGURES = ("party", "slots", "gap_kwh", "corrected_kwh", "needs_review", "block")


def days_to_check(change: Change) -> set[tuple[str, date]]:
    """Master data can alter any day. Those that it leaves alone are skipped by their fingerprint."""
    days = {(area, date.fromisoformat(day)) for area, day in change.plan_days}
    if change.touches_master:
        days.update(PlanCheck.objects.filter(area__in=change.areas.split()).values_list("area", "date"))
    return days


def check_plans(
    days: Iterable[tuple[str, date]],
    *,
    extra: type[ExtraRules],
    clock: Clock,
    progress: Progress = no_progress,
) -> int:
    """Correct these area-days' plans, and return how many mismatches they have.

    A day that cannot be corrected does not hold up the others: Refused is raised at the end.
    """
    ordered, master = sorted(days), Master(latest_number())
    markets: dict[str, Markets] = {}
    problems: list[Problem] = []
    found = 0
    for done, (area, day) in enumerate(ordered):
        progress(CORRECTING, done, len(ordered))
        if area not in markets:
            markets = {area: Markets(master, area, extra=extra)}
        try:
            _check_day(DayInputs(markets[area], day), clock())
        except Refused as refused:
            problems += refused.problems
        found += Mismatch.objects.filter(area=area, date=day, resolved_at=None).count()
    if problems:
        raise Refused(problems)
    return found


def _mismatch(inputs: DayInputs, correction: Correction, now: datetime) -> Mismatch:
    gap = np.abs(correction.before - correction.reference)
    change = np.abs(correction.before - correction.after)
    if correction.rule == Rule.TOTAL:
        gap = np.maximum(gap, change)
    return Mismatch(
        area=inputs.area,
        date=inputs.date,
        contract=correction.contract,
        party=inputs.market.contracts[inputs.market.contract_index[correction.contract]].holder,
        rule=correction.rule.value,
        item=correction.item,
        counterparty=correction.counterparty,
        slots=int(np.count_nonzero(gap)),
        gap_kwh=int(gap.sum()),
        corrected_kwh=int(change.sum()),
        needs_review=correction.needs_review,
        block=pack([], np.stack((correction.before, correction.reference, correction.after))),
        found_at=now,
    )


def _key(mismatch: Mismatch) -> tuple[str, ...]:
    return mismatch.contract, mismatch.rule, mismatch.item, mismatch.counterparty


def _check_day(inputs: DayInputs, now: datetime) -> None:
    checks = PlanCheck.objects.filter(area=inputs.area, date=inputs.date)
    if checks.filter(fingerprint=inputs.plans_fingerprint).update(as_of=Greatest("as_of", inputs.as_of)):
        return
    found = {_key(m): m for m in (_mismatch(inputs, c, now) for c in inputs.corrections())}
    state = {"as_of": inputs.as_of, "fingerprint": inputs.plans_fingerprint, "checked_at": now}
    with transaction.atomic():
        check, is_first = checks.select_for_update().get_or_create(
            area=inputs.area, date=inputs.date, defaults=state
        )
        if not is_first and check.as_of > inputs.as_of:
            return  # A worker with newer inputs got here first.
        checks.update(**state)
        gone = []
        for old in Mismatch.objects.filter(area=inputs.area, date=inputs.date):
            new = found.pop(_key(old), None)
            if new is None:
                gone.append(old.pk)
            elif old.resolved_at or (bytes(old.block), old.party) != (new.block, new.party):
                # A review covers the figures that the clerk saw, not these.
                figures = {name: getattr(new, name) for name in FIGURES}
                reopened = {"resolved_at": None, "reviewed_at": None, "reviewed_by": None}
                Mismatch.objects.filter(pk=old.pk).update(**figures, **reopened)
        for start in range(0, len(gone), FEW):
            Mismatch.objects.filter(pk__in=gone[start : start + FEW], resolved_at=None).update(
                resolved_at=now
            )
        Mismatch.objects.bulk_create(found.values(), batch_size=FEW)


def mark_reviewed(mismatches: QuerySet[Mismatch], *, actor: Actor, now: datetime) -> int:
    unreviewed = mismatches.filter(area__in=actor.areas, reviewed_at=None)
    return unreviewed.update(reviewed_at=now, reviewed_by=actor.user_id)
