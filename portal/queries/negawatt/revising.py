"""The form that an application came from and its answers, read back from its rows."""

from datetime import date
from typing import Any, NamedTuple

from django.urls import reverse

from negawatt.models import Agreement, Application, Membership, SuppressionGroup, Terms
from negawatt.models.applications import ApplicationKind
from negawatt.queries.applications import Proposed
from negawatt.queries.groups import group_on
from negawatt.queries.proposals import values_of
from settlement.models import Contract
from settlement.queries.master import Master

DAYS = ("valid_from", "first_date", "last_date")


class Revision(NamedTuple):
    url: str
    answers: dict[str, Any]  # By field, as the form's initial values.

    def answers_from(self, earliest: date) -> dict[str, Any]:
        """Leaves out a day that can no longer be asked for, so that the form offers its own."""
        return {name: one for name, one in self.answers.items() if name not in DAYS or one >= earliest}


def revision_of(application: Application) -> Revision:
    proposed = Proposed.by(application)
    if application.kind == ApplicationKind.GROUPS:
        return _of_groups(application, proposed)
    # The others are the running agreements that it ends.
    agreements = [row for row in proposed.of(Agreement) if row.valid_to is None]
    answers: dict[str, Any] = {}
    for terms in proposed.of(Terms):
        answers |= values_of(terms) | ({"valid_from": terms.effective_from} if terms.effective_from else {})
    if agreements:
        answers |= values_of(agreements[0], further_retailers=[row.retailer for row in agreements[1:]])
    answers |= application.statements
    for contract in proposed.of(Contract):
        return Revision(reverse("negawatt:apply"), answers | values_of(contract))
    name = "negawatt:terms" if proposed.of(Terms) else "negawatt:agreement"
    return Revision(reverse(name, args=[application.contract]), answers)


def _of_groups(application: Application, proposed: Proposed) -> Revision:
    master, groups, sites = Master(application.as_of), proposed.of(SuppressionGroup), proposed.of(Membership)
    if not sites:
        first = {"first_date": groups[0].effective_from} if groups[0].effective_from else {}
        return Revision(
            reverse("negawatt:change-group", args=[groups[0].group]), values_of(groups[0], **first)
        )
    code, first_date = sites[0].group, min(row.valid_from for row in sites)
    listed = "\n".join(dict.fromkeys(row.supply_point for row in sites))
    codes = {row.group for row in sites}
    in_force = {row.key for rows in master.by(Membership, "group", codes).values() for row in rows}
    if all(row.valid_to and row.key in in_force for row in sites):
        ending = {"sites": listed, "last_date": sites[0].valid_to}
        route, subject = ("leave", code) if len(codes) == 1 else ("leave-any", application.contract)
        return Revision(reverse(f"negawatt:{route}", args=[subject]), ending)
    group = next(iter(groups), None) or group_on(master, code, sites[0].valid_from)
    answers = (values_of(group) if group else {}) | {"sites": listed, "first_date": first_date}
    if any((row.group, row.valid_from, row.valid_to) != (code, first_date, None) for row in sites):
        return Revision(reverse("negawatt:sort", args=[application.contract]), answers)
    if groups:
        return Revision(reverse("negawatt:new-group", args=[application.contract]), answers)
    return Revision(reverse("negawatt:join", args=[code]), answers)
