"""A contract's sharing rules."""

from datetime import date, datetime
from typing import NamedTuple

from django.utils.translation import gettext_noop

from portal.models import Role
from portal.queries.master.tables import key_order
from portal.queries.members.groups import Group
from portal.queries.shown import Editor, Fact, Shown
from settlement.formats.reports.sharing_words import rule_name
from settlement.models import Change, Contract, SharingRule
from settlement.queries.master import in_effect
from settlement.vocabulary import Sharing


def rules_of(contract: str) -> list[SharingRule]:
    return list(SharingRule.in_force().filter(contract=contract).order_by(*key_order(SharingRule)))


def rule_among(rules: list[SharingRule], day: date) -> str:
    row = in_effect(rules, day)
    return row.sharing_rule if row else Sharing.BY_CAUSE.value


def known_rules(group: Group) -> list[SharingRule]:
    """Returns all to the holder, and to others those that began by their last day in the group."""
    last = date.max if group.held else max(one.last_date for one in group.memberships)
    return [row for row in rules_of(group.contract) if row.first_date <= last]


class RuleEvent(NamedTuple):
    at: datetime
    user: str  # Blank unless that is one of the viewer's own company.
    effective_from: date | None
    sharing_rule: str
    is_withdrawal: bool


def rule_history(group: Group) -> list[RuleEvent]:
    """Returns to the holder's staff each choice and withdrawal, the latest first."""
    rows = list(SharingRule.objects.filter(contract=group.contract)) if group.held else []
    chosen = {(row.since, row.key) for row in rows}
    steps = [(row.since, row, False) for row in rows]
    steps += [(row.until, row, True) for row in rows if row.until and (row.until, row.key) not in chosen]
    changes = Change.objects.in_bulk({number for number, _, _ in steps}, field_name="number")
    own = set(
        Role.objects.filter(party__in={one.holder for one in group.held}).values_list("user", flat=True)
    )
    events = []
    for number, row, is_withdrawal in sorted(steps, key=lambda step: -step[0]):
        change = changes[number]
        user = change.sender if change.user_id in own else ""
        events.append(
            RuleEvent(change.received_at, user, row.effective_from, row.sharing_rule, is_withdrawal)
        )
    return events


def shown_rules(contract: str, rules: list[SharingRule]) -> Shown:
    def last_editor() -> Editor | None:
        change = max(rules, key=lambda row: row.since).change if rules else None
        holders = Contract.in_force().filter(contract=contract).values("party")
        if change and Role.objects.filter(user=change.user_id, party__in=holders).exists():
            return Editor(change.sender, change.received_at)
        return None  # A participant does not learn the names of the TSO's clerks.

    text = ", ".join(f"{row.effective_from or ''} {rule_name(row.sharing_rule)}".strip() for row in rules)
    fact = Fact(gettext_noop("Sharing rules"), [row.row for row in rules], text or rule_name(""))
    return Shown(contract, [fact], last_editor)
