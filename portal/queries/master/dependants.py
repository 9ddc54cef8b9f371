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


def altered_days(shifts: Shifts) -> set[tuple[str, Span]]:
    """Returns the areas and days whose amounts the edits may alter."""
    return {days for family in shifts.edited if _affects_amounts(family) for days in shifts.altered(family)}


def master_dependants(
    as_of: int,
    edits: Edits,
    areas: Collection[str],
    *,
    other_plans: Mapping[date, Container[str]] | None = None,
    other_days: Collection[tuple[str, Span]] = (),
) -> list[Dependant]:
    """Returns what rests on the rows that these edits would end, move or withdraw, for a clerk of `areas`.

    The same write may replace plans, whose contracts `other_plans` gives by day, and alter `other_days`.
    """
    shifts = Shifts(as_of, edits, CATALOGUE.master_models)
    series = DependentSeries(shifts, other_plans or {}).all() if shifts.codes else []
    months = settled_months(altered_days(shifts).union(other_days), areas)
    return [*_rows(shifts), *_users(shifts), *series, *months, *recounted_months(edits, areas)]
