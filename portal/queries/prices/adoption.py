"""What the page for adopting prices shows, for the guard against stale pages."""

from datetime import date

from django.db.models import Q
from django.utils.translation import gettext, gettext_noop

from portal.queries.shown import Editor, Fact, Shown
from pricing.parameters import DEFINITIONS
from pricing.queries.adoption import Adoptable
from pricing.queries.staleness import KINDS
from settlement.models import Change, Parameter, SeriesBlock


def _last_editor(area: str, first: date, last: date) -> Editor | None:
    """Returns who last sent or withdrew this area's prices, inputs or parameters for these days."""
    blocks = SeriesBlock.objects.filter(kind__in=KINDS, date__range=(first, last))
    parameters = Parameter.objects.filter(
        parameter__in=DEFINITIONS, area__in=("", area), valid_from__lte=last
    )
    pairs = [
        *blocks.values_list("change__number", "change__withdrawn_in").distinct(),
        *parameters.values_list("since", "until"),
    ]
    numbers = {number for pair in pairs for number in pair if number}
    changes = Change.objects.filter(Q(areas__contains=area) | Q(areas=""), number__in=numbers)
    change = changes.order_by("number").last()
    return Editor(change.sender, change.received_at) if change else None


def shown_adoption(found: Adoptable, *, area: str, first: date, last: date) -> Shown:
    slots = [(day.date, day.adopted) for day in found.days]
    prices = [day.prices[day.adopted] for day in found.days]
    facts = [
        Fact(gettext_noop("Slots to adopt"), slots, found.slot_count),
        Fact(gettext_noop("Calculated prices"), prices, ""),
    ]
    subject = gettext("Prices from %(first)s to %(last)s") % {"first": first, "last": last}
    return Shown(subject, facts, lambda: _last_editor(area, first, last))
