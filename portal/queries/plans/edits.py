"""The changes that the editor offers. Each returns a plan changed in its open slots, and stores nothing."""

from collections.abc import Callable, Iterable
from datetime import date

from django.utils.translation import gettext_noop

from portal.queries.plans.checks import Proposal, check
from portal.queries.plans.days import PlanDay, find_plan_day
from portal.queries.plans.rosters import fit_to_roster
from settlement.calc.arrays import MAX_KWH, Ints
from settlement.calc.closing_trades import with_closing_trade
from settlement.calc.correction import Correction, Rule
from settlement.calc.matching import is_exchange
from settlement.calc.plan_edits import LineKey, balanced, with_trade
from settlement.calc.plan_merge import Merged
from settlement.calc.plans import Item, Plan
from settlement.problems import Refused
from settlement.queries.partial_master import PartialMaster

NO_EXCHANGE_RESULT = gettext_noop("No result from the exchange is loaded for this contract and day.")
NO_OTHER_FIGURE = gettext_noop("The other side has given no figure for this trade yet.")
ONLY_DEMAND = gettext_noop("This is only for a demand plan.")
DEMAND_STAYS = gettext_noop(
    "Demand is a forecast, and is not fitted to the trades. Close the gap with a trade."
)


def copy_day(plan_day: PlanDay, day: date) -> tuple[Plan, list[LineKey]]:
    """Returns the plan in force on another day, and those of its lines that are not valid on this one."""
    source = find_plan_day(plan_day.user, plan_day.code, day, plan_day.now)
    if source is None or not source.in_force.labels:
        raise Refused.because(gettext_noop("There is no plan for %(date)s to copy."), date=day)
    plan, dropped = fit_to_roster(source.in_force, plan_day.roster)
    return plan_day.with_closed_slots(plan), dropped


def combine_with_in_force(plan_day: PlanDay, plan: Plan) -> Merged:
    """Returns an edit of the draft, with the changes that were submitted after the draft was begun."""
    replaced = plan_day.replaced_by(plan)
    return replaced.combined if replaced else Merged(plan, 0)


def _trades(
    plan_day: PlanDay, plan: Plan, is_chosen: Callable[[Correction], bool], refusal: str
) -> list[Correction]:
    proposal = Proposal(plan_day.contract, plan_day.date, plan)
    (checked,) = check([proposal], as_of=plan_day.master.as_of, now=plan_day.now)
    if trades := [trade for trade in checked.findings.known if is_chosen(trade)]:
        return trades
    raise Refused.because(refusal)


def _trade(plan_day: PlanDay, plan: Plan, item: str, counterparty: str) -> Correction:
    return _trades(
        plan_day, plan, lambda t: (t.item, t.counterparty) == (item, counterparty), NO_OTHER_FIGURE
    )[0]


def other_figure(plan_day: PlanDay, plan: Plan, item: str, counterparty: str) -> Ints:
    return _trade(plan_day, plan, item, counterparty).reference


def _with_other_figures(plan_day: PlanDay, plan: Plan, trades: Iterable[Correction]) -> Plan:
    for trade in trades:
        item = Item[trade.item.upper()]
        plan = with_trade(plan, item, trade.counterparty, trade.reference, plan_day.first_slot)
    return plan


def fill_exchange(plan_day: PlanDay, plan: Plan) -> Plan:
    """Sets the spot and intraday trades to the exchange's results."""
    trades = _trades(plan_day, plan, lambda trade: trade.rule == Rule.EXCHANGE, NO_EXCHANGE_RESULT)
    return _with_other_figures(plan_day, plan, trades)


def fill_fit_figures(plan_day: PlanDay, plan: Plan) -> Plan:
    """Sets the 特例① plants to the TSO's latest figures."""
    if plan_day.fit_figures is None:
        raise Refused.because(gettext_noop("The TSO has given no figures for this contract and day."))
    return plan_day.fit_figures.filled_into(plan, plan_day.first_slot)


def balance(plan_day: PlanDay, plan: Plan) -> Plan:
    """Scales generation, demand or suppression to the trades."""
    return balanced(
        plan, plan_day.contract.kind, plan_day.first_slot, plan_day.fit_lines, plan_day.forecast_lines
    )


def close_gap(plan_day: PlanDay, plan: Plan, counterparty: str, *, whole_lots: bool = False) -> Plan:
    """Buys what a demand plan lacks from one counterparty, and sells it what is over."""
    if not plan_day.is_demand:
        raise Refused.because(ONLY_DEMAND)
    master = PartialMaster(plan_day.master.as_of, [counterparty])
    is_valid = is_exchange(counterparty) or master.contract_on(counterparty, plan_day.date)
    if not is_valid or counterparty == plan_day.code:
        message = gettext_noop("%(code)s is neither the exchange nor another contract on %(date)s.")
        raise Refused.because(message, code=counterparty, date=plan_day.date)
    closed = with_closing_trade(plan, counterparty, plan_day.first_open_slot, whole_lots=whole_lots)
    if (closed.kwh > MAX_KWH).any():
        raise Refused.because(
            gettext_noop("A plan's lines may add up to at most 1,000,000,000 kWh in a slot.")
        )
    return closed


def fix_mismatch(plan_day: PlanDay, plan: Plan, item: str, counterparty: str) -> Plan:
    """Sets a trade to the other side's figure. Without a counterparty, fits the total to the trades."""
    if not counterparty:
        return balance(plan_day, plan)
    return _with_other_figures(plan_day, plan, [_trade(plan_day, plan, item, counterparty)])
