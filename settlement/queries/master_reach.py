"""From which delivery day on changes of master data can alter anything."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django.apps import apps
from django.db.models import Min, Q, QuerySet

from settlement.models import Contract, MasterRow
from settlement.queries.master import FEW
from settlement.queries.master_digest import STARTS


def first_date_of(row: MasterRow) -> date:
    return max(getattr(row, name, None) or date.min for name in STARTS)


def first_altered(old: MasterRow, new: MasterRow | None) -> date:
    """Returns the first day that an edit can alter. Ending a period leaves the days up to its end alone."""
    if new is None:
        return first_date_of(old)
    altered = {name for name, a, b in zip(old.layout.names, old.row, new.row, strict=True) if a != b}
    if altered == {"valid_to"}:
        ends: list[date] = [end for row in (old, new) if (end := getattr(row, "valid_to"))]  # noqa: B009
        return min(ends) + timedelta(days=1)
    return min(first_date_of(old), first_date_of(new))


def _first_dates(rows: QuerySet[Any]) -> Iterator[date]:
    """Reads only the different dates, since an import may bring every supply point."""
    if names := [name for name in STARTS if name in rows.model.layout.names]:
        yield from (max(day or date.min for day in days) for days in rows.values_list(*names).distinct())
    elif rows.exists():
        yield date.min


def _reach(model: type[MasterRow], span: tuple[int, int]) -> date:
    rows = model._default_manager
    added, ended = rows.filter(since__range=span), rows.filter(until__range=span)
    old = list(ended[: FEW + 1])
    if len(old) > FEW:
        days = [*_first_dates(ended), *_first_dates(added)]
    else:
        alike = added.filter(**{f"{model.layout.key_names[0]}__in": {row.key[0] for row in old}})
        new = {(row.since, row.key): row for row in alike}
        edits = [(row, new.get((row.until or 0, row.key))) for row in old]
        days = [first_altered(*edit) for edit in edits]
        days += _first_dates(added.exclude(pk__in=[row.pk for _, row in edits if row]))
    if days and model is not Contract and {"contract", "effective_from"} <= set(model.layout.names):
        return max(min(days), _first_contract_day(model, span))
    return min(days, default=date.max)


def _first_contract_day(model: Any, span: tuple[int, int]) -> date:
    """A group or a setting need have no date, but counts only on the days of a contract that it has had."""
    code = model.layout.key_names[0]
    changed = model.objects.filter(Q(since__range=span) | Q(until__range=span)).values(code)
    named = model.objects.filter(**{f"{code}__in": changed}).values("contract")
    first: date | None = Contract.objects.filter(contract__in=named).aggregate(day=Min("valid_from"))["day"]
    return first or date.min


def _bears_on_days(model: type[MasterRow]) -> bool:
    """A table that is in no amount, such as an aggregator's terms, may still alter its days' mismatches."""
    return model.affects_amounts or any(name in model.layout.names for name in STARTS)


def first_day_altered(since: int, as_of: int) -> date:
    """Returns the first day that the changes after `since`, up to `as_of`, can alter, or `date.max`."""
    models = (model for model in apps.get_models() if issubclass(model, MasterRow) and _bears_on_days(model))
    return min(_reach(model, (since + 1, as_of)) for model in models)
