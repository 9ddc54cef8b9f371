"""A slot's chain for one user, with the step that negawatt adds to it."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from django.db.models import Q

from negawatt.calc.delivery import Delivery
from negawatt.models import GroupDay, Membership
from negawatt.vocabulary import Method
from portal.access import viewer_of
from portal.models import User
from portal.queries.statements.accounts import readable_accounts
from settlement.formats.reports.filled import FilledShare
from settlement.formats.reports.trades import TradeTotal
from settlement.formats.storage.blocks import unpack
from settlement.models import Run
from settlement.queries.bases import Basis
from settlement.queries.chain_links import Chain
from settlement.queries.chains import chain
from settlement.queries.charges import Account
from settlement.queries.filled import filled_shares
from settlement.queries.unconfirmed import unconfirmed_days


class Suppressed(NamedTuple):
    group: str
    method: Method
    baseline: int
    plan: int
    use: int
    delivered: int

    @property
    def against_plan(self) -> int:
        return self.delivered - self.plan


class Explanation(NamedTuple):
    chain: Chain
    suppressed: list[Suppressed]  # The contract's own groups, or those whose sites it supplies.
    filled: FilledShare | None  # Of the whole day.
    unconfirmed: list[TradeTotal]  # Of the slot.


def explain(user: User, run: Run, account: Account, day: date, slot: int) -> Explanation | None:
    """Returns what the user may know of a slot, counted from 1, or None if they may not read it at all."""
    if account not in readable_accounts(user, Basis(run.area, run.stage, {day: run}), account.contract):
        return None
    touching = Q(contract=account.contract) | Q(demand_contract=account.contract)
    stored = GroupDay.objects.filter(touching, result__run_days__run=run, result__date=day).order_by("group")
    events = [] if account.member else list(stored)
    own = [event.group for event in events if event.contract == account.contract]
    sites = defaultdict(list)
    for row in Membership.as_of(run.as_of).filter(group__in=own):
        if row.covers(day):
            sites[row.group].append(row.supply_point)

    viewer = viewer_of(user)
    parties = None if run.area in viewer.areas else viewer.parties
    links = chain(run, account, day, slot, parties=parties, sites=sites)
    if links is None:
        return None
    suppressed = []
    for event in events:
        d = Delivery(*unpack(event.block).values)
        figures = (int(row[slot - 1]) for row in (d.baseline, d.plan, d.use, d.delivered))
        suppressed.append(Suppressed(event.group, Method(event.method), *figures))
    filled = filled_shares(run.days.filter(date=day)).get(account)
    unconfirmed = [
        row.total._replace(kwh=kwh)
        for row in unconfirmed_days(run.days.filter(date=day))
        if row.account == account and (kwh := int(row.trade.kwh[slot - 1]))
    ]
    return Explanation(links, [group for group in suppressed if group.plan], filled, unconfirmed)
