"""What the editor offers to do to a plan. None of it happens unless the user asks."""

from collections.abc import Callable
from datetime import date

from django.utils.translation import gettext_noop

from portal.queries.plans.checks import Proposal, check
from portal.queries.plans.rosters import fitted
from portal.queries.plans.sheets import PlanDay, plan_day
from portal.workflows.plans.drafts import DAY_CLOSED, save_draft
from settlement.calc.correction import Correction, Rule
from settlement.calc.plan_edits import LineKey, balanced, kept_in_balance, with_trade
from settlement.calc.plans import Item, Plan
from settlement.problems import Refused


def copy_day(sheet: PlanDay, day: date) -> tuple[Plan, list[LineKey]]:
    """Another day's plan in force, in the open slots. Also gives the lines that are not valid here."""
    source = plan_day(sheet.user, sheet.code, day, sheet.now)
    if source is None or not source.in_force.labels:
        raise Refused.because(gettext_noop("There is no plan for %(date)s to copy."), date=day)
    plan, dropped = fitted(source.in_force, sheet.roster)
    return sheet.with_closed_slots(plan), dropped


def _with_references(sheet: PlanDay, plan: Plan, wanted: Callable[[Correction], bool], lacking: str) -> Plan:
    (checked,) = check([Proposal(sheet.contract, sheet.date, plan)], as_of=sheet.master.as_of, now=sheet.now)
    trades = [trade for trade in checked.findings.known if wanted(trade)]
    if not trades:
        raise Refused.because(lacking)
    for trade in trades:
        plan = with_trade(
            plan, Item[trade.item.upper()], trade.counterparty, trade.reference, sheet.first_slot
        )
    return plan


def fill_exchange(sheet: PlanDay, plan: Plan) -> Plan:
    lacking = gettext_noop("No result from the exchange is loaded for this contract and day.")
    return _with_references(sheet, plan, lambda trade: trade.rule == Rule.EXCHANGE, lacking)


def take_figure(sheet: PlanDay, plan: Plan, item: str, partner: str) -> Plan:
    """The other side's figure as it stands now. Generation or demand is left as it is."""
    lacking = gettext_noop("The other side has given no figure for this trade yet.")
    return _with_references(sheet, plan, lambda t: (t.item, t.counterparty) == (item, partner), lacking)


def balance(sheet: PlanDay, plan: Plan) -> Plan:
    return balanced(plan, sheet.contract.kind, sheet.first_slot)


def draft_fix(sheet: PlanDay, *, item: str, partner: str, stamp: str, keep_balance: bool = False) -> PlanDay:
    """Mends one mismatch in the draft, on top of what that holds. Without a partner it is the total's."""
    if sheet.deadline is None:
        raise Refused.because(DAY_CLOSED)
    plan = take_figure(sheet, sheet.working, item, partner) if partner else balance(sheet, sheet.working)
    if keep_balance:
        plan = kept_in_balance(sheet.working, plan, sheet.contract.kind, sheet.first_slot)
    return save_draft(sheet, plan, stamp=stamp)
