"""Adding mismatches up for the area board, whenever they change."""

from collections.abc import Iterable
from datetime import date

from django.db import transaction
from django.db.models import Count, Sum

from settlement.calc.mismatch_costs import from_masks
from settlement.models import BoardMonth, Mismatch, PlanCheck
from settlement.models.mismatches import AT_FAULT
from settlement.vocabulary import month_end

OFFENDERS_KEPT = 10


def tally_day(check: PlanCheck) -> None:
    """Adds up a day's mismatches and saves its check. Call it in the transaction that has locked that."""
    at_fault = Mismatch.objects.filter(AT_FAULT, area=check.area, date=check.date)
    rows = list(at_fault.values_list("slot_mask", "cost_yen"))
    check.mismatches, check.cost_yen = len(rows), sum(cost for _, cost in rows)
    check.by_slot = from_masks(mask for mask, _ in rows).sum(axis=0).tolist()
    check.revision += 1
    check.save()


def tally_months(days: Iterable[tuple[str, date]]) -> None:
    """Stores each month's repeat offenders: contracts whose own figures were at fault on several days."""
    for area, month in sorted({(area, day.replace(day=1)) for area, day in days}):
        ranked = (
            Mismatch.objects.filter(AT_FAULT, area=area, date__range=(month, month_end(month)))
            .values("contract", "party")
            .annotate(days=Count("date", distinct=True), mismatches=Count("pk"), yen=Sum("cost_yen"))
            .filter(days__gt=1)
            .order_by("-days", "-yen", "contract")
        )
        with transaction.atomic():
            board, _ = BoardMonth.objects.select_for_update().get_or_create(area=area, month=month)
            board.offenders = [{**row, "yen": int(row["yen"])} for row in ranked[:OFFENDERS_KEPT]]
            board.save()
