"""Entering the company, which also puts the user on its staff."""

from collections.abc import Mapping
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from portal.access import Viewer
from portal.access.viewers import company_parties
from portal.models import Role, RoleKind
from portal.queries.first_run.company import company_of, shown_company
from portal.queries.users.roles import RoleKey, role_keys
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.master.editing import row_of, save_row
from portal.workflows.users.managing import UserEditor
from settlement.models import Contract, Party
from settlement.operations.changes import lock_numbering
from settlement.problems import NOWHERE, Refused

ANOTHERS = gettext_noop("This is the code of another party, %(name)s.")
CODE_IN_USE = gettext_noop("Your contracts name the code %(code)s, so it cannot be changed here.")


def _row_to_replace(company: Party | None, code: str) -> Party | None:
    """Returns the party with this code, or the company if its code is being corrected."""
    named = Party.in_force().filter(party=code).first()
    if code in company_parties():
        return named
    if company and Contract.in_force().filter(party=company.party).exists():
        raise Refused.at(NOWHERE, CODE_IN_USE, "party", code, code=company.party)
    if named and (company or Contract.in_force().filter(party=code).exists()):
        raise Refused.at(NOWHERE, ANOTHERS, "party", code, name=named.name)
    return named or company


def _join_staff(viewer: Viewer, code: str, former_code: str, now: datetime) -> None:
    """Gives the user the role, and moves everyone's roles from a code that was corrected."""
    editor, edits = UserEditor(viewer), []
    moved = Role.objects.filter(party=former_code).select_related("user") if former_code else ()
    for user in sorted({viewer.user, *(role.user for role in moved)}, key=lambda user: user.pk):
        held = role_keys(Role.objects.filter(user=user))
        roles = {
            role._replace(party=code) if role.party and role.party == former_code else role for role in held
        }
        if user == viewer.user:
            roles.add(RoleKey(RoleKind.STAFF, code))
        if roles != held:
            edits.append(editor.check_change(user, {}, sorted(roles)))
    editor.save(edits, now=now)


@transaction.atomic
def save_company(
    viewer: Viewer, values: Mapping[str, str], *, now: datetime, version: str | None = None
) -> Party:
    """Adds or corrects the company's party. One that was imported keeps the details that are left blank."""
    lock_numbering()
    refuse_if_stale(shown_company(company := company_of(viewer)), version)
    code = row_of(Party, values).key[0]
    old = _row_to_replace(company, code)
    stored = dict(zip(Party.layout.names, old.row, strict=True)) if old else {}
    given = {name: value for name, value in values.items() if value or old == company}
    save_row(Party, stored | given, old=old, actor=viewer.as_clerk, now=now)
    _join_staff(viewer, code, old.party if old and old.party != code else "", now)
    return Party.in_force().get(party=code)
