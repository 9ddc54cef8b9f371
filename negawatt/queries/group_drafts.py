"""One group's event as it would be submitted."""

from typing import NamedTuple

from django.utils.translation import gettext_noop

from negawatt.event_requests import EventRequest
from negawatt.models import PortfolioEvent
from negawatt.queries.event_baselines import EventBaseline
from negawatt.queries.planning_days import PlanningDay

NOTHING_TO_CALL_OFF = gettext_noop("The group has no event in these hours, so nothing was called off.")


class DraftedEvent(NamedTuple):
    request: EventRequest
    day: PlanningDay  # With the contract's plan as it stands, and as it would be.
    former_day: PlanningDay  # The same, unless the event moves from another day.
    baseline: EventBaseline | None  # None if nothing is planned.

    @property
    def slots(self) -> range:
        """Those of the event that can still change."""
        return self.day.open_part(self.request.slots)

    @property
    def replaced_kwh(self) -> int:
        """What the group has planned until now, in the new hours and in the former ones."""
        code, former = self.request.group, self.request.replaces
        slots = {(self.day, slot) for slot in self.slots}
        slots |= {
            (self.former_day, slot) for slot in (self.former_day.open_part(former.slots) if former else ())
        }
        return sum(int(day.planned[code][slot]) for day, slot in slots)

    @property
    def portfolio_events(self) -> list[PortfolioEvent]:
        """Those in which the group has what this replaces."""
        slots = set((self.request.replaces or self.request).slots)
        events = (event for event in self.former_day.events if self.request.group in event.groups)
        return [event for event in events if slots.intersection(event.slots)]

    @property
    def is_provisional(self) -> bool:
        return bool(self.baseline and self.baseline.is_provisional)

    @property
    def calls_off_nothing(self) -> bool:
        return not self.request.kwh and not self.replaced_kwh
