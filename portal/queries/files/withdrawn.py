"""What each withdrawal took away. It is read from the data, which a withdrawal never removes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from django.urls import reverse
from django.utils.translation import gettext

from portal.access import visible
from portal.catalogue import CATALOGUE
from portal.models import User
from portal.queries.files.exports import SERIES
from portal.queries.files.imports import file_names
from portal.queries.files.keys import worded_key
from settlement.formats.layouts import PLANS
from settlement.models import Change, PlanVersion, SeriesBlock
from settlement.models.changes import ChangeKind
from settlement.queries.series import KEY_SEPARATOR

MAX_NAMED = 5


class Withdrawn(NamedTuple):
    name: str
    url: str = ""


def _first_few(names: list[str]) -> str:
    return ", ".join(names[:MAX_NAMED]) + " …" * (len(names) > MAX_NAMED)


def _whole_changes(user: User, numbers: set[int]) -> Iterator[tuple[int, Withdrawn]]:
    targets = list(Change.objects.filter(withdrawn_in__in=numbers).defer("plan_days"))
    files = file_names(user, targets)
    for target in targets:
        about = ": ".join(filter(None, (target.sender, _first_few(files.get(target.pk, [])))))
        page = "files:import" if target.kind == ChangeKind.IMPORT else "audit:change"
        name = f"{target.get_kind_display()} #{target.number} ({about})"
        yield target.withdrawn_in or 0, Withdrawn(name, reverse(page, args=[target.number]))


def _series_rows(numbers: set[int]) -> Iterator[tuple[int, Withdrawn]]:
    plans = PlanVersion.objects.filter(change__number__in=numbers)
    for number, *key in plans.values_list("change__number", "contract", "date"):
        yield number or 0, Withdrawn(f"{gettext(PLANS.label)} {worded_key(PLANS, key)}")
    blocks = SeriesBlock.objects.filter(change__number__in=numbers, kind__in=SERIES)
    for number, name, shelf, day, label in blocks.values_list(
        "change__number", "kind", "shelf", "date", "first_key"
    ):
        kind = SERIES[name]
        row = kind.row_of(shelf, day, label.split(KEY_SEPARATOR))
        yield number or 0, Withdrawn(f"{gettext(kind.layout.label)} {worded_key(kind.layout, row)}")


def _master_rows(user: User, changes: Iterable[Change]) -> Iterator[tuple[int, Withdrawn]]:
    numbers = defaultdict(list)
    for change in changes:
        for count in change.summary:
            numbers[count["kind"]].append(change.number)
    for model in CATALOGUE.master_models:
        names = defaultdict(list)
        for row in visible(user, model).filter(until__in=numbers[model.layout.name]).order_by("pk"):
            names[row.until or 0].append(worded_key(model.layout, filter(None, row.key)))
        for number, rows in names.items():
            yield number, Withdrawn(f"{gettext(model.layout.label)} {_first_few(rows)}")


def withdrawn_by(user: User, changes: Iterable[Change]) -> dict[int, Withdrawn]:
    """Names the import or the rows that each withdrawal among these changes took away, by its number."""
    withdrawals = {change.number or 0: change for change in changes if change.kind == ChangeKind.WITHDRAWAL}
    if not withdrawals:
        return {}
    found = dict(_whole_changes(user, set(withdrawals)))
    rest = withdrawals.keys() - found.keys()
    return found | dict(_series_rows(rest)) | dict(_master_rows(user, map(withdrawals.__getitem__, rest)))
