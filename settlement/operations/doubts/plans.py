"""Doubts about plans that come in files."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

import numpy as np

from settlement.actors import Actor
from settlement.calc.arrays import look_up
from settlement.calc.doubts import NOTICEABLE_KWH, Known, against_earlier_days, against_version, days_before
from settlement.calc.likeness import Pattern
from settlement.calc.plans import Plan
from settlement.formats.layouts import PLANS
from settlement.operations.doubts import notes
from settlement.operations.doubts.notes import Doubts
from settlement.operations.doubts.samples import MOST_ROWS, Part, chosen_keys, sample_of
from settlement.operations.plan_checks import PlanDraft
from settlement.operations.plans import PlanDrafts
from settlement.queries.known_figures import as_figures, stored_plans
from settlement.queries.master import Master
from settlement.queries.plans import plan_rows
from settlement.queries.series import KEY_SEPARATOR

FOLLOWING_THE_WEEK = ("generation", "demand", "baseline")  # Trades and suppression start and stop at will.
LINES_OF_A_SAMPLE = 2000


def _lines(rows: Sequence[tuple[object, ...]]) -> dict[str, int]:
    """Returns the position of each line. One that is given in several rows is left out."""
    keys = [KEY_SEPARATOR.join(map(str, (row[0], *row[2:6]))) for row in rows]
    counts = Counter(keys)
    return {key: at for at, key in enumerate(keys) if counts[key] == 1}


def _part(draft: PlanDraft) -> Part:
    lines = _lines([draft.records.rows[position] for position in draft.positions])
    return Part(draft.date, draft.records, {key: draft.positions[at] for key, at in lines.items()})


def _some_contracts(drafts: list[PlanDraft]) -> list[PlanDraft]:
    """Returns the plans of every contract, or in a very large call of some at even distances."""
    if (lines := sum(len(draft.positions) for draft in drafts)) <= MOST_ROWS:
        return drafts
    chosen = set(sorted({draft.contract.contract for draft in drafts})[:: lines // LINES_OF_A_SAMPLE])
    return [draft for draft in drafts if draft.contract.contract in chosen]


def _lay(known: Known, index: dict[str, int], code: str, day: date, plan: Plan) -> None:
    lines = {key: at for key, at in _lines(plan_rows(code, day, plan)).items() if key in index}
    known.lay(look_up(index, lines), day.toordinal(), as_figures(PLANS, plan.kwh[list(lines.values())]))


def doubt_plans(doubts: Doubts, plans: PlanDrafts, master: Master, actor: Actor) -> None:
    drafts = _some_contracts(every := plans.all())
    if not (parts := [part for part in map(_part, drafts) if part.rows]):
        return
    index, is_whole = chosen_keys(parts)
    sample = sample_of(PLANS, parts, index, is_whole and len(drafts) == len(every))
    assert sample
    days = {*sample.days, *days_before(sample.days, few=not sample.is_whole)}

    def may_see(code: str, day: date) -> bool:
        """A contract can change hands, and its earlier holder's plans are not the sender's."""
        held = master.contract_on(code, day)
        return held is not None and (not actor.is_participant or held.party in actor.parties)

    contracts = {key.partition(KEY_SEPARATOR)[0] for key in index}
    wanted = {(code, day) for code in contracts for day in map(date.fromordinal, days) if may_see(code, day)}
    known = Known(len(index), days)
    for code, day, plan in stored_plans(wanted, master.as_of):
        _lay(known, index, code, day, plan)
    replaced = against_version(sample.given, sample.in_(known), step=1, noticeable=NOTICEABLE_KWH)
    sample.lay_over(known)
    follows = np.array([key.split(KEY_SEPARATOR)[1] in FOLLOWING_THE_WEEK for key in index])
    earlier = np.full(len(replaced), Pattern.NONE)
    if len(rows := np.flatnonzero(follows[sample.given.series])):
        earlier[rows] = against_earlier_days(sample.given.only(rows), known, noticeable=NOTICEABLE_KWH)
    doubts.add_found(sample, [(notes.REPLACED, replaced), (notes.EARLIER_DAYS, earlier)], notes.OF_ENERGY)
