"""The submitted events that rest on what an application would change."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from enum import Enum, auto
from typing import Any, NamedTuple

from negawatt.models import SuppressionGroup
from negawatt.queries.applications import Proposed, first_day_changed
from negawatt.queries.groups import group_on, sites_on
from negawatt.queries.plans import GroupPlan, plans_on
from negawatt.queries.requirements import agreements, terms_on
from negawatt.vocabulary import Scheme
from settlement.models import MasterRow, PlanVersion
from settlement.models.series import visible_at
from settlement.queries.master import Key, Master


class Effect(Enum):
    SITE_LEAVES = auto()  # Its baseline is in the event.
    SITE_JOINS = auto()  # It has no baseline in the plan.
    NEW_SETTINGS = auto()
    NEW_TERMS = auto()
    NO_MONEY = auto()
    NEW_PRICE = auto()


class AffectedEvent(NamedTuple):
    date: date
    group: str
    plan_kwh: int


def _values(row: MasterRow | None, names: str) -> list[Any] | None:
    return [getattr(row, name) for name in names.split()] if row else None


def _price(master: Master, group: SuppressionGroup, day: date) -> list[Any] | None:
    """Returns what the adjustment money is worked out from, or None if none is paid."""
    terms = terms_on(master, group.contract, day)
    if terms and terms.scheme == Scheme.FIXED_QUANTITY:
        return None
    made = (row for row in agreements(master, group.contract, group.retailer) if row.covers(day))
    return _values(next(made, None), "basis yen_per_kwh wheeling_yen_per_kwh")


def _effects(before: Master, after: Master, code: str, day: date, lines: GroupPlan) -> Iterator[Effect]:
    old, new = (group_on(master, code, day) for master in (before, after))
    if old is None or new is None:
        return
    had, has = (set(sites_on(master, [code], day)[code]) for master in (before, after))
    during = lines.plan > 0
    if any(lines.baselines[site][during].any() for site in (had - has) & lines.baselines.keys()):
        yield Effect.SITE_LEAVES
    if has - had - lines.baselines.keys():
        yield Effect.SITE_JOINS
    if _values(old, "demand_contract retailer method") != _values(new, "demand_contract retailer method"):
        yield Effect.NEW_SETTINGS
    old_terms, new_terms = (
        _values(terms_on(master, old.contract, day), "trade_type scheme third_party agreed_kwh")
        for master in (before, after)
    )
    if old_terms != new_terms:
        yield Effect.NEW_TERMS
    if (price := _price(after, new, day)) != _price(before, old, day):
        yield Effect.NEW_PRICE if price else Effect.NO_MONEY


def affected_events(master: Master, contract: str, proposed: Proposed) -> dict[Effect, list[AffectedEvent]]:
    """Returns, by what the rows would do to them, the events in the contract's plans in force."""
    edits: dict[type[MasterRow], dict[Key, MasterRow | None]] = defaultdict(dict)
    for row in proposed.rows:
        edits[type(row)][row.key] = row
    after, found = Master(master.as_of, dict(edits)), defaultdict(list)
    first = first_day_changed(master, proposed)
    plans = PlanVersion.objects.filter(visible_at(master.as_of), contract=contract, date__gte=first)
    for day in sorted(set(plans.values_list("date", flat=True))):
        for code, lines in sorted(plans_on([contract], day, master.as_of).items()):
            if lines.plan.any():
                for effect in _effects(master, after, code, day, lines):
                    found[effect].append(AffectedEvent(day, code, int(lines.plan.sum())))
    return {effect: found[effect] for effect in Effect if effect in found}
