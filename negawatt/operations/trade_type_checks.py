"""What keeps the events of trade types 1-1 and 2 out of imbalance."""

from collections.abc import Iterator

from django.utils.translation import gettext_noop

from negawatt.models import SuppressionGroup, Terms
from negawatt.queries.groups import group_on
from negawatt.queries.plans import day_plans
from negawatt.queries.trade_types import is_measured
from settlement.calc.plans import Item
from settlement.formats.layouts import CORRECTED_PLANS, INSTRUCTIONS
from settlement.formats.records import Records
from settlement.models import MasterRow, PlanVersion
from settlement.models.series import visible_at
from settlement.operations.master_checks import Fault
from settlement.operations.plan_checks import PlanDraft
from settlement.problems import Problems
from settlement.queries.master import Master, in_effect

NO_TRADES = gettext_noop(
    "%(contract)s is of trade type 1-1 or 2 on %(date)s, so it buys and sells nothing. "
    "Leave the purchases and sales out of its plan."
)
NOT_SETTLED = gettext_noop(
    "%(contract)s is of trade type 1-1 or 2 on %(date)s, so its groups have no imbalance to correct. "
    "An instruction belongs on the sites' demand contract."
)
PLANNED_OTHERWISE = gettext_noop(
    "The plan of %(contract)s for %(date)s was made for another trade type. "
    "Call off that day's events and trades first, or let the new type begin later."
)


def check_no_trades(master: Master, draft: PlanDraft, problems: Problems) -> None:
    code = draft.contract.contract
    if is_measured(master, code, draft.date):
        for (position, row), has_kwh in zip(draft.rows(), draft.kwh.sum(axis=1).tolist(), strict=True):
            if has_kwh and row.item in ("purchase", "sale"):
                place = draft.records.place(position)
                problems.add_about_code(NO_TRADES, place, "item", row.item, contract=code, date=draft.date)


def check_nothing_settled(master: Master, records: Records, problems: Problems) -> None:
    """Refuses a corrected plan or an instruction that would give a measured group an imbalance."""
    if records.layout is not CORRECTED_PLANS and records.layout is not INSTRUCTIONS:
        return
    column = records.layout.names[0]
    for (place, (code, day, *_)), kwh in zip(records.placed_rows(), records.values, strict=True):
        group = group_on(master, code, day) if column == "group" else None
        contract = group.contract if group else code
        if is_measured(master, contract, day) and kwh.any():
            problems.add_about_code(NOT_SETTLED, place, column, code, contract=contract, date=day)


def check_type_changes(master: Master) -> Iterator[Fault]:
    """Yields a fault for each contract that moves to or from type 1-2 on a day that has an event or trade.

    A sale would be left without the suppression behind it, or suppression settled that nobody bought.
    """
    if not master.rows(SuppressionGroup):
        return
    before = Master(master.as_of)
    old, new = (
        set(one.values(Terms, "contract", "effective_from", "trade_type")) for one in (before, master)
    )
    for code in sorted({row[0] for row in old ^ new}):
        planned = PlanVersion.objects.filter(visible_at(master.as_of), contract=code)
        for day in planned.order_by("date").values_list("date", flat=True).distinct():
            if is_measured(before, code, day) == is_measured(master, code, day):
                continue
            lines = day_plans([code], day, master.as_of)[code].kwh
            if any(key.item != Item.BASELINE and kwh.any() for key, kwh in lines.items()):
                terms = (in_effect(one.by(Terms, "contract").get(code, ()), day) for one in (master, before))
                rows: list[MasterRow] = [row for row in terms if row]
                yield Fault(rows, "trade_type", PLANNED_OTHERWISE, {"contract": code, "date": day})
                break
