"""The later changes whose own copy of some data counts, because an earlier one was withdrawn."""

from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet

from settlement.models import Change, MasterRow, PlanVersion, SeriesBlock


def heirs_of(withdrawn: Change, master_models: Iterable[type[MasterRow]]) -> list[int]:
    """Returns the numbers of such changes that still stand."""
    if withdrawn.withdrawn_in is None:
        return []
    plans = PlanVersion.objects.filter(date__in=withdrawn.plans.values("date"))
    tables: list[QuerySet[Any]] = [plans, SeriesBlock.objects.all()]
    tables += [model._default_manager.all() for model in master_models]
    later = {
        "since": withdrawn.withdrawn_in,
        "change__number__gt": withdrawn.number,
        "change__withdrawn_in": None,
    }
    numbers = (rows.filter(**later).values_list("change__number", flat=True).distinct() for rows in tables)
    return sorted({number for some in numbers for number in some})
