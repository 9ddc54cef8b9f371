"""What withdrawing an import, or one row of a series, would take away."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext, gettext_noop, pgettext

from portal.catalogue import CATALOGUE
from portal.queries.dependants import Confirmation, Dependant, settled_months
from portal.queries.files.exports import EXPORTED, SERIES
from portal.queries.files.keys import worded_key
from portal.queries.master.dependants import MasterDependants
from portal.queries.master.versions import STATE, editor_of
from portal.queries.shown import Fact, Shown
from settlement.calc.plan_edits import as_one_plan
from settlement.formats.layouts import BALANCING_SLOTS, CORRECTED_PLANS, PLANS, SPLIT_SUPPLY
from settlement.formats.records import figures
from settlement.models import Change, PlanVersion, SeriesBlock
from settlement.problems import NOWHERE, Refused
from settlement.queries.changes import latest_number
from settlement.queries.input_kinds import Affects
from settlement.queries.master import Edits, Master
from settlement.queries.plans import submissions, versions
from settlement.queries.references import CONTRACT, Span
from settlement.queries.series import KEY_SEPARATOR, Partition
from settlement.queries.series_kinds import BadRow, SeriesKind, valid_contract
from settlement.vocabulary import Area

FALL_BACK = gettext_noop(
    "Unless a later change sent them too, those days go back to what was sent before, or have none."
)
MISMATCHES_CHANGE = gettext_noop("That day's mismatches are worked out again without it.")
LOSE_MATCH = gettext_noop("They lose their match, so the other side's plan is corrected if it has them.")
RUNS_LACK = gettext_noop("A run takes an estimate or a preliminary price if it may, and otherwise stops.")
WITHOUT_IT = {
    BALANCING_SLOTS.name: gettext_noop("The group's deviation in those slots counts as imbalance again."),
    SPLIT_SUPPLY.name: gettext_noop("The point's own contract takes the whole reading."),
    CORRECTED_PLANS.name: gettext_noop(
        "The corrected report (修正報) goes back to the portal's own deemed plan for this contract."
    ),
}


def shown_import(number: int) -> Shown:
    withdrawn_in = Change.objects.filter(number=number).values_list("withdrawn_in", flat=True).first()
    state = Fact(
        STATE, withdrawn_in, pgettext("data", "Withdrawn") if withdrawn_in else pgettext("data", "In force")
    )
    return Shown(f"{gettext('Import')} #{number}", [state], lambda: editor_of(withdrawn_in))


def _days_sent(change: Change) -> Iterator[tuple[str, str, date]]:
    """Yields the kind, area and day of the plans and series that a change stored."""
    plan_days = PlanVersion.objects.filter(change=change).values_list("date", flat=True).distinct()
    blocks = SeriesBlock.objects.filter(change=change).values_list("kind", "shelf", "date").distinct()
    for kind, shelf, day in (*((PLANS.name, "", day) for day in plan_days), *blocks):
        own = shelf.partition("/")[0]
        yield from ((kind, area, day) for area in ([own] if own in Area.values else change.areas.split()))


def import_dependants(
    number: int, as_of: int, edits: Edits, areas: Collection[str]
) -> tuple[list[Dependant], MasterDependants]:
    """Returns the days that an import gave figures for, and what rests on those and on its master data."""
    change, days, altered = Change.objects.get(number=number), defaultdict(set), set()
    for kind, area, day in _days_sent(change):
        days[kind].add(Span(day, day))
        if kind == PLANS.name or kind in CATALOGUE.extra.input_kinds:
            altered.add((area, Span(day, day)))
    sent = [
        Dependant.of(count["kind"], count["label"], FALL_BACK, [], days[count["kind"]])._replace(
            number=count["added"] + count["replaced"] or count["unchanged"]
        )
        for count in change.summary
        if count["kind"] in days
    ]
    own_plans = defaultdict(set)
    if edits:
        for contract, day in change.plans.values_list("contract", "date"):
            own_plans[day].add(contract)
    return sent, MasterDependants(as_of, edits, areas, other_plans=own_plans, other_days=altered)


class _Stored(NamedTuple):
    """A plan or a row of a series, as it is in force."""

    areas: Collection[str]
    day: date
    last_change: Callable[[], int | None]
    facts: list[Fact]  # Empty if there is none.
    dependants: list[Dependant]


def _withdrawals_of(rows: QuerySet[Any]) -> set[int]:
    """Returns the numbers of the changes that withdrew the imports of any of these rows."""
    return set(rows.values_list("change__withdrawn_in", flat=True)) - {None}


def _last_change(partition: Partition, key: str) -> int | None:
    """Returns the last change that sent a row, withdrew it, or withdrew an import of it."""

    def source(as_of: int) -> int:
        then = Partition(partition.layout, partition.name, partition.date, as_of)
        return int(then.read_with_changes({key: 0})[1][0])

    blocks = SeriesBlock.objects.filter(kind=partition.layout.name, shelf=partition.name, date=partition.date)
    numbers = sorted({ref.change for ref in partition.refs} | _withdrawals_of(blocks), reverse=True)
    return next((number for number in numbers if source(number) != source(number - 1)), None)


def _plan(master: Master, contract: str, day: date) -> _Stored:
    area = valid_contract(master, CONTRACT, contract, day).area
    plan = as_one_plan(submissions([contract], day, master.as_of).get(contract, []))
    number = versions([contract], day, master.as_of).values_list("change__number", flat=True).last()
    sent = PlanVersion.objects.filter(contract=contract, date=day)
    number = max([number or 0, *_withdrawals_of(sent)])
    fact = Fact(gettext_noop("Lines of the plan"), [plan.labels, plan.figures], len(plan.figures))
    others = set(filter(None, plan.labels[2::3]))
    trades = Dependant.of(
        "trades", gettext_noop("Trades with other contracts"), LOSE_MATCH, others, [Span(day, day)]
    )
    return _Stored([area], day, lambda: number, [fact] if plan.labels else [], [trades] if others else [])


def _series(master: Master, kind: SeriesKind, row: tuple[object, ...]) -> _Stored:
    name, day, key, areas = kind.location_of(master, row)
    partition = Partition(kind.layout, name, day, master.as_of)
    (values,), (number,) = partition.read_with_changes({key: 0})
    if not number:
        return _Stored(areas, day, partial(_last_change, partition, key), [], [])
    total = sum(figure for figure in figures(kind.layout, values.tolist()) if figure)
    facts = [Fact(gettext_noop("Sum of the 48 figures"), values, f"{total:,}")]
    if kind.layout.has_sheets:
        labels, lines, _ = partition.sheets([key])[key]
        if kind.layout is SPLIT_SUPPLY:
            facts.append(
                Fact(gettext_noop("Base supplier's contract"), labels[0].partition(KEY_SEPARATOR)[2])
            )
        else:
            facts = [Fact(gettext_noop("Lines of the plan"), [labels, lines], len(labels))]
    effect = MISMATCHES_CHANGE if kind.corrects_plans else RUNS_LACK if partition.blank else ""
    effect = WITHOUT_IT.get(kind.layout.name, effect)
    dependants = []
    if effect and kind.affects is not Affects.NOTHING:
        label = gettext_noop("Days to be settled")
        dependants.append(Dependant.of("days", label, effect, [], [Span(day, day)])._replace(number=1))
    return _Stored(areas, day, partial(_last_change, partition, key), facts, dependants)


class RowInForce(NamedTuple):
    confirmation: Confirmation
    is_there: bool
    areas: Collection[str]  # It is for a clerk of any of these to see and to withdraw.


def row_in_force(
    kind: str, row: tuple[Any, ...], areas: Collection[str], master: Master | None = None
) -> RowInForce:
    """Returns a plan or a row of a series, with what rests on it in `areas`. Raises Refused for a bad key."""
    master, layout = master or Master(latest_number()), EXPORTED[kind]
    try:
        stored = _plan(master, *row) if layout is PLANS else _series(master, SERIES[kind], row)
    except BadRow as bad:
        raise Refused.at(NOWHERE, bad.message, bad.column, bad.value, **bad.params) from bad
    facts = stored.facts or [Fact(STATE, None, pgettext("data", "Withdrawn"))]
    subject = f"{gettext(layout.label)} {worded_key(layout, row)}"
    is_settled = layout is PLANS or kind in CATALOGUE.extra.input_kinds
    altered = [(area, Span(stored.day, stored.day)) for area in stored.areas if is_settled]
    dependants = [*stored.dependants, *settled_months(altered, areas)]
    shown = Shown(subject, facts, lambda: editor_of(stored.last_change()))
    return RowInForce(Confirmation(shown, dependants), bool(stored.facts), stored.areas)
