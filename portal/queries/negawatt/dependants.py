"""What rests on the records that an application would change, and what approval does to it."""

from django.utils.translation import gettext_noop

from negawatt.formats.proposals import Proposal
from negawatt.models import Application
from negawatt.queries.affected import Effect, affected_events
from negawatt.queries.applications import Proposed
from negawatt.queries.sorting import Sorted
from portal.queries.dependants import Confirmation, Dependant, settled_months
from portal.queries.negawatt.versions import is_open, shown_application, shown_sorting
from settlement.models import Contract
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.references import Span

EVENTS = gettext_noop("Submitted events")
EFFECTS = {
    Effect.SITE_LEAVES: gettext_noop(
        "A leaving site's baseline still counts in them, but its use does not, so they overstate the "
        "suppression. Plan them again once this is in force."
    ),
    Effect.SITE_JOINS: gettext_noop(
        "They have no baseline for a joining site, so their days cannot be settled. Plan them again once "
        "this is in force."
    ),
    Effect.NEW_SETTINGS: gettext_noop("Their plans stay, and are settled under the group's new settings."),
    Effect.NEW_TERMS: gettext_noop("Their plans stay, and come under the new terms."),
    Effect.NO_MONEY: gettext_noop("No adjustment money is paid for them."),
    Effect.NEW_PRICE: gettext_noop("Their adjustment money is worked out at another price."),
}
ALTER_IMBALANCE = (Effect.SITE_LEAVES, Effect.SITE_JOINS, Effect.NEW_SETTINGS)


def dependants_of(master: Master, contract: str, rows: Proposal) -> list[Dependant]:
    area, dependants, altered = master.contract_area(contract), [], set()
    for effect, events in affected_events(master, contract, Proposed.in_rows(rows)).items():
        names = [f"{event.date} {event.group}" for event in events]
        days = [Span(event.date, event.date) for event in events]
        listed = Dependant.of("events", EVENTS, EFFECTS[effect], names, days)
        dependants.append(listed._replace(kwh=sum(event.plan_kwh for event in events)))
        if effect in ALTER_IMBALANCE:
            altered |= {(area, span) for span in days}
    return [*dependants, *settled_months(altered, [area])]


def to_plan_again(confirmation: Confirmation) -> str:
    """Names the events whose baselines will not be those of their group's sites."""
    effects = EFFECTS[Effect.SITE_LEAVES], EFFECTS[Effect.SITE_JOINS]
    return ", ".join(dict.fromkeys(one.names for one in confirmation.dependants if one.effect in effects))


def application_confirmation(application: Application) -> Confirmation:
    master, shown = Master(latest_number()), shown_application(application)
    if not is_open(application):
        return Confirmation(shown)
    return Confirmation(shown, dependants_of(master, application.contract, application.rows))


def sorting_confirmation(master: Master, contract: Contract, result: Sorted) -> Confirmation:
    return Confirmation(
        shown_sorting(contract, result), dependants_of(master, contract.contract, result.rows())
    )
