"""Estimating stored mismatches' costs again, when prices or their states have changed."""

from datetime import date

import numpy as np
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, Value
from django.db.models.functions import Coalesce

from settlement.calc.arrays import SLOTS
from settlement.calc.mismatch_costs import Key, Stake, share_stakes
from settlement.formats.layouts import PRICES
from settlement.formats.storage.blocks import unpack_many
from settlement.formats.storage.group_mixes import unpack_mixes
from settlement.models import Mismatch, MismatchState, PlanCheck, SeriesBlock
from settlement.operations.corrected_plans import price_corrected_plans
from settlement.operations.mismatch_rows import update_mismatches
from settlement.operations.tallies import tally_day, tally_months
from settlement.queries.board import changed_since
from settlement.queries.changes import latest_number
from settlement.queries.fit_prices import FIT_KINDS
from settlement.queries.stake_prices import StakePrices


def price_day(check: PlanCheck) -> list[int]:
    """Shares out and prices a day's stakes, and returns the ids of the rows whose share in kWh has changed.

    Call it in the transaction that has locked the check, and then `tally_day`.
    """
    as_of = latest_number()
    prices, mixes = StakePrices(check.area, check.date, as_of), unpack_mixes(check.group_mixes)
    standing = Mismatch.objects.filter(area=check.area, date=check.date, resolved_at=None)
    rows = list(standing.values_list("pk", "state", "block", *Key._fields, *Stake._fields, named=True))
    blocks = unpack_many(row.block for row in rows)
    stakes = share_stakes(
        [Key(row.contract, row.rule, row.item, row.counterparty) for row in rows],
        np.array([block.values for block in blocks], np.int64).reshape(-1, 3, SLOTS),
        prices_sen=prices.sen(mix.bases for mix in mixes.values()),
        mixes=mixes,
        is_waiting=[row.state == MismatchState.WAITING for row in rows],
    )
    before = (Stake._make(row[-len(Stake._fields) :]) for row in rows)
    changed = [(row.pk, old, new) for row, old, new in zip(rows, before, stakes, strict=True) if old != new]
    update_mismatches(Stake._fields, ((*new, pk) for pk, _, new in changed))
    moved = [pk for pk, old, new in changed if old.kwh != new.kwh and check.has_shares]
    price_corrected_plans(check, prices)
    check.priced_as_of, check.has_shares = as_of, True
    check.priced_on = prices.imbalance.date if prices.imbalance else None
    return moved


def reprice(first: date = date.min) -> None:
    """Estimates again wherever prices have come that are nearer to the day, or replace those used.

    Days before `first` are left alone. It also corrects the days that have no shares yet.
    Neither is news, and reviews stay.
    """
    as_of = latest_number()
    newer = SeriesBlock.objects.filter(
        changed_since(OuterRef("priced_as_of")),
        kind=PRICES.name,
        shelf=OuterRef("area"),
        date__gte=Coalesce(OuterRef("priced_on"), Value(date.min)),
        date__lte=OuterRef("date"),
    )
    newer_fit = SeriesBlock.objects.filter(
        changed_since(OuterRef("priced_as_of")), kind__in=FIT_KINDS, shelf="", date__lte=OuterRef("date")
    )
    may_take_fit = Q(group_mixes__isnull=False) | Q(corrected_plans__gt=0)
    due = PlanCheck.objects.filter(
        Q(Exists(newer)) | Q(may_take_fit, Exists(newer_fit)) | Q(has_shares=False), date__gte=first
    )
    days = list(due.order_by("-date", "area").values_list("area", "date"))
    last_of_month = {(area, day.replace(day=1)): day for area, day in days}
    for area, day in days:
        with transaction.atomic():
            check = PlanCheck.objects.select_for_update().get(area=area, date=day)
            if check.priced_as_of < as_of or not check.has_shares:
                price_day(check)
                tally_day(check)
            # With the month's last day, so that a crash cannot leave the month's totals behind for good.
            if day == last_of_month[area, day.replace(day=1)]:
                tally_months([(area, day)])
