"""What rests on the master data that some edits end, move or withdraw."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterator, Mapping
from datetime import date

from django.utils.translation import gettext_noop

from billing.models import OutsideBill
from portal.catalogue import CATALOGUE
from portal.models import Role
from portal.queries.billing.outside import STILL_COUNT, recounted_months
from portal.queries.dependants import Dependant, settled_months
from portal.queries.master.dependent_series import DependentSeries
from settlement.models import MasterRow, Parameter
from settlement.models.master import Period
from settlement.queries.master import Edits
from settlement.queries.references import PARTY, Span
from settlement.queries.shifts import Family, Shifts

LEFT_OPEN = gettext_noop(
    "They stay open, but are in no settlement on those days. End them too, or move them."
)
END_TOO = gettext_noop("They do not apply on those days either.")
GO_ALONG = gettext_noop("They go along, and count for the new holder, contract or area on those days.")
KEEP_ROLES = gettext_noop("They keep their role for a party that does not exist.")


def _effect(model: type[MasterRow], is_ended: bool) -> str:
    if model is OutsideBill:
        return STILL_COUNT
    if not is_ended:
        return GO_ALONG
    return LEFT_OPEN if issubclass(model, Period) and model.affects_amounts else END_TOO


def _rows(shifts: Shifts) -> Iterator[Dependant]:
    found: dict[tuple[type[MasterRow], bool], dict[str, list[Span]]] = defaultdict(lambda: defaultdict(list))
    for (model, code), of_code in shifts.rows.items():
        for shift in of_code:
            found[model, shift.is_ended][code].append(shift.days)
    for model in CATALOGUE.master_models:
        for is_ended in (True, False):
            if codes := found[model, is_ended]:
                days = [span for spans in codes.values() for span in spans]
                yield Dependant.of(
                    model.layout.name, model.layout.label, _effect(model, is_ended), codes, days
                )


def _users(shifts: Shifts) -> Iterator[Dependant]:
    """Yields only how many there are, since the clerk may not be one who manages them."""
    parties = [code for what, code in shifts.codes if what == PARTY]
    if (
        count := Role.objects.filter(party__in=parties, user__is_active=True)
        .values("user")
        .distinct()
        .count()
    ):
        yield Dependant("users", gettext_noop("Users"), KEEP_ROLES, count, [])


def _affects_amounts(family: Family) -> bool:
    model, code = family
    if model is Parameter:
        return any(known.name == code for known in CATALOGUE.extra.parameters)
    return model.affects_amounts


class MasterDependants:
    """What rests on the rows that some edits would end, move or withdraw, for a clerk of `areas`.

    Making one is slow, and `listed` is quick enough for the numbering lock. The same write may replace
    plans, whose contracts `other_plans` gives by day, and alter `other_days`.
    """

    def __init__(
        self,
        as_of: int,
        edits: Edits,
        areas: Collection[str],
        *,
        other_plans: Mapping[date, Container[str]] | None = None,
        other_days: Collection[tuple[str, Span]] = (),
    ) -> None:
        self._edits, self._areas = edits, areas
        self._shifts = shifts = Shifts(as_of, edits, CATALOGUE.master_models)
        self._rows = list(_rows(shifts))
        self._series = DependentSeries(shifts, other_plans or {}) if shifts.codes else None
        read_by_runs = filter(_affects_amounts, shifts.edited)
        self._altered = {days for family in read_by_runs for days in shifts.altered(family)}.union(other_days)

    def listed(self, as_of: int | None = None) -> list[Dependant]:
        """Returns the list. `as_of` may be a later change, if only plans have been stored up to it."""
        if self._series and as_of:
            self._series.follow_plans(as_of)
        return [
            *self._rows,
            *_users(self._shifts),
            *(self._series.all() if self._series else ()),
            *settled_months(self._altered, self._areas),
            *recounted_months(self._edits, self._areas),
        ]
