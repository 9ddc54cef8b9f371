"""A holder's staff choose their contract's sharing rule, and its members are told however it changes."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from django.utils.translation import gettext_noop

from portal.access import Viewer
from portal.jobs.kinds import periodic_task
from portal.models import Notice, Topic
from portal.queries.members.groups import all_memberships
from portal.queries.members.rules import rule_among, rules_of, shown_rules
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.master.editing import save_row, withdraw_rows
from portal.workflows.notices.sending import notify
from settlement.actors import Actor
from settlement.models import SharingRule
from settlement.problems import Conflicting, Refused
from settlement.vocabulary import Sharing

REACHES_NEXT_HOLDER = gettext_noop(
    "That would also change the rule of the next holder, which has chosen none from %(date)s."
)
CHANGED = {
    Sharing.BY_CAUSE.value: gettext_noop("From %(date)s, the imbalance of %(contract)s is shared by cause."),
    Sharing.BY_LOAD.value: gettext_noop("From %(date)s, the imbalance of %(contract)s is shared by load."),
    Sharing.AS_ALONE.value: gettext_noop(
        "From %(date)s, the imbalance of %(contract)s is shared by what each would have paid alone."
    ),
}


def _as_holder(viewer: Viewer, contract: str, day: date | None, *, is_stored: bool = False) -> Actor:
    """Returns an actor that may edit the contract's area, once the row is known to be the staff's own."""
    for row, first, last in viewer.staff_holdings:
        start = day or date.min
        if row.contract == contract and first <= start <= last and (is_stored or row.covers(start)):
            later = (rule.first_date - timedelta(days=1) for rule in rules_of(contract))
            if last < row.last_date and not any(start <= end <= last for end in later):
                raise Refused.because(REACHES_NEXT_HOLDER, date=last + timedelta(days=1))
            return Actor(viewer.user.username, viewer.user.pk, areas=frozenset([row.area]))
    raise Refused.because(gettext_noop("You hold no contract with this code on %(date)s."), date=day or "–")


def _row_from(contract: str, day: date | None, version: str | None) -> SharingRule | None:
    """The edit itself is refused if a colleague changes this row before it is stored."""
    rules = rules_of(contract)
    refuse_if_stale(shown_rules(contract, rules), version)
    return next((row for row in rules if row.effective_from == day), None)


def choose_rule(
    viewer: Viewer,
    contract: str,
    *,
    effective_from: date,
    rule: str,
    now: datetime,
    version: str | None = None,
) -> bool:
    """Sets the rule from a date, in place of any other from that date. Returns whether that is a change."""
    actor, old = _as_holder(viewer, contract, effective_from), _row_from(contract, effective_from, version)
    if old and old.sharing_rule == rule:
        return False
    values = {"contract": contract, "effective_from": effective_from, "sharing_rule": rule}
    save_row(SharingRule, values, old=old, actor=actor, now=now)
    tell_of_rules(now)
    return True


def withdraw_rule(
    viewer: Viewer, contract: str, *, effective_from: date | None, now: datetime, version: str | None = None
) -> None:
    actor = _as_holder(viewer, contract, effective_from, is_stored=True)
    if (old := _row_from(contract, effective_from, version)) is None:
        raise Conflicting.because(gettext_noop("No sharing rule begins on that date."))
    withdraw_rows([old], actor=actor, now=now)
    tell_of_rules(now)


def _notices() -> Iterator[Notice]:
    """Yields for each member the last change that reaches its days."""
    versions: dict[str, list[SharingRule]] = {}
    for row in SharingRule.objects.all():
        versions.setdefault(row.contract, []).append(row)
    for one in all_memberships() if versions else ():
        rows = [row for row in versions.get(one.contract, ()) if row.first_date <= one.last_date]
        if rows:
            number = max(row.until or row.since for row in rows)
            start = max(one.first_date, min(r.first_date for r in rows if number in (r.since, r.until)))
            yield Notice(
                key=f"sharing-rule:{one.contract}:{one.member}",
                topic=Topic.RESULTS,
                party=one.member,
                area=one.area,
                for_retailers=True,
                message=CHANGED[rule_among([row for row in rows if row.until is None], start)],
                params={"contract": one.contract, "date": start, "change": number},
                url=f"/members/groups/{one.contract}/rule/",
            )


@periodic_task(every_seconds=30)
def tell_of_rules(now: datetime) -> None:
    """It is scheduled too, since a rule may come in a file or go with a withdrawn import."""
    notify(_notices(), now=now)
