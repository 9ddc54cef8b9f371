"""Making the nine areas' sum the system imbalance behind α. It is stored as a file of it would be."""

from collections.abc import Callable
from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from pricing.formats.bids import SYSTEM_IMBALANCES
from pricing.operations.catalogue import PRICING
from pricing.queries.system_sums import SUM_KEY, StageSum, stage_sums
from settlement.actors import Actor
from settlement.formats.records import Records
from settlement.operations.changes import lock_numbering
from settlement.operations.importing import Import
from settlement.outcomes import Outcome
from settlement.problems import Problem, Refused
from settlement.queries.changes import latest_number
from settlement.vocabulary import days_in_a_row

NO_ALPHA = gettext_noop("This month's prices have no α, so the system's imbalance does not enter them.")
NOT_WHOLE = gettext_noop("No day of this month has a published report of this stage in all nine areas.")
LACKING = gettext_noop("Not settled in %(area)s: %(days)s.")
IN_USE = gettext_noop("This sum is in use already, so nothing changed.")


def _trace(found: StageSum) -> str:
    """Names each run with its days of the month, in no language."""

    def spans(days: list[date]) -> str:
        ends = (dict.fromkeys((span[0].day, span[-1].day)) for span in days_in_a_row(days))
        return ", ".join("–".join(map(str, pair)) for pair in ends)

    runs = (f"{one.area} #{run} ({spans(days)})" for one in found.areas for run, days in one.runs.items())
    return f"{found.month:%Y-%m} {found.stage}: {'; '.join(runs)}"


@transaction.atomic
def use_stage_sum(
    *, month: date, stage: str, reason: str, actor: Actor, now: datetime, check: Callable[[StageSum], None]
) -> Outcome:
    """Takes every day of the month that all nine areas have. It changes no price in use."""
    lock_numbering()
    as_of = latest_number()
    if not (found := stage_sums(month, as_of, [stage]).get(stage)):
        raise Refused.because(NO_ALPHA)
    check(found)
    if not found.days:
        lacking = (Problem.of(LACKING, area=a.area, days=a.lacking_text) for a in found.areas if a.lacking)
        raise Refused([Problem.of(NOT_WHOLE), *lacking])
    if found.days_in_use == found.days:
        raise Refused.because(IN_USE)
    rows = [
        (day, slot, found.status, kwh)
        for day, slots in found.kwh.items()
        for slot, kwh in enumerate(slots.tolist(), start=1)
    ]
    importing = Import(actor=actor, now=now, catalogue=PRICING)
    return importing.add_records([Records(SYSTEM_IMBALANCES.layout, "", rows=rows)]).commit(
        reason=f"{reason} [{_trace(found)}]", request_key=f"{SUM_KEY}{month:%Y-%m}:{stage}:{as_of}"
    )
