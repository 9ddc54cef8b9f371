"""The meters that lack readings, and what recording one rests on."""

from collections.abc import Collection, Sequence

from django.utils.translation import gettext, gettext_noop

from portal.queries.shown import Editor, Fact, Shown
from settlement.calc.arrays import MISSING
from settlement.models import Change, PlantLink, SupplyPoint
from settlement.queries.changes import latest_number
from settlement.queries.series import Readings
from settlement.queries.substitute_readings import ProposedDay, SubstituteReading
from settlement.vocabulary import days_between

ENTERED, IN_FORCE = gettext_noop("What you entered"), gettext_noop("Readings in force")


def point_names(points: Collection[str]) -> dict[str, str]:
    """Returns the names of plants and supply points, by code."""
    plants = PlantLink.in_force().filter(plant__in=points).values_list("plant", "name")
    supply_points = SupplyPoint.in_force().filter(supply_point__in=points).values_list("supply_point", "name")
    return dict(plants) | dict(supply_points)


def shown_proposal(substitute: SubstituteReading, days: Sequence[ProposedDay]) -> Shown:
    """Returns what a preview shows: the figures to be recorded, and those beside or beneath them."""
    proposed = [wh for day in days for wh in day.proposed.tolist() if wh != MISSING]
    sums = {"slots": len(proposed), "kwh": f"{sum(proposed) // 1000:,}.{sum(proposed) % 1000:03}"}
    facts = [
        Fact(ENTERED, vars(substitute), ""),
        Fact(IN_FORCE, [(day.date, day.in_force) for day in days], ""),
        Fact(
            gettext_noop("To be recorded"),
            [(day.date, day.proposed) for day in days],
            gettext("%(kwh)s kWh in %(slots)s slots") % sums,
        ),
    ]
    return Shown(f"{substitute.point} {substitute.first_date} – {substitute.last_date}", facts)


def last_sender(substitute: SubstituteReading, area: str) -> Editor | None:
    """Returns who sent the newest of the point's readings in the period."""
    as_of, index = latest_number(), {substitute.point: 0}
    days = (Readings(area, day, as_of) for day in days_between(substitute.first_date, substitute.last_date))
    numbers = (int(part.read_with_changes(index)[1][0]) for day in days for part in (day.final, day.estimate))
    change = Change.objects.filter(number=max(numbers, default=0)).first()
    return Editor(change.sender, change.received_at) if change else None
