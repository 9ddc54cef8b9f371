"""Adding and changing many users from one sheet: all of its rows, or none."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from typing import Any

from django.db import transaction
from django.utils.translation import gettext_noop

from portal.access import Viewer
from portal.models import Job, User
from portal.queries.users.accounts import users_with_roles
from portal.queries.users.sheets import ROLE_COLUMNS, UserRow, read_sheet
from portal.workflows.users.managing import Edit, UserEditor
from settlement.file_store import StoredFile
from settlement.problems import Place, Problems, Refused

TWICE = gettext_noop(
    "This user is also in row %(row)s. Give each user one row, with several codes in a cell."
)
NO_ROLE = gettext_noop("A new user needs a role. Enter a party's code in one of the roles' columns.")
NOT_TRADING = gettext_noop(
    "The party %(party)s has no contract or supply point yet. Clerks see its users' roles once it has."
)


def _details(row: UserRow) -> dict[str, Any]:
    return vars(row) | {"is_active": row.is_active == "yes"}


class SheetImport:
    """Reads a sheet. For each of its `rows`, get the `stored` user and `check` any change. Then `save`."""

    def __init__(self, viewer: Viewer, file: StoredFile) -> None:
        self.problems = Problems()
        self._editor, self._viewer = UserEditor(viewer), viewer
        self._edits: list[Edit] = []
        self._users: dict[str, User] | None = None
        self._noted_parties: set[str] = set()
        self.rows: list[tuple[Place, dict[str, str | None]]] = []
        first_places: dict[str, Place] = {}
        for place, values in read_sheet(file, self.problems):
            first = first_places.setdefault(str(values["username"]).casefold(), place)
            if first is place:
                self.rows.append((place, values))
            else:
                self.problems.add(TWICE, place, "username", values["username"], row=first.row)

    @contextmanager
    def storing(self) -> Iterator[None]:
        """Opens the transaction to check and save in. A second press of the button waits for it to end."""
        with transaction.atomic():
            User.objects.select_for_update(no_key=True).get(pk=self._viewer.user.pk)
            yield

    def _visible_user(self, username: str) -> User | None:
        if self._users is None:
            self._users = {user.username: user for user in users_with_roles(self._viewer.user)}
        return self._users.get(username)

    def stored(self, values: Mapping[str, str | None]) -> UserRow | None:
        """Returns what the clerk may see of the user that a row names, or None if the row is to add one."""
        if user := self._visible_user(str(values["username"])):
            return UserRow.of(user)
        if not self._editor.is_taken(str(values["username"])):
            return None
        # A clerk may add a user for a party without a contract, and then does not see them. Sending that
        # very row again changes nothing; any other row with the name is told that it is taken.
        said = {name: value for name, value in values.items() if value is not None}
        row = UserRow(**said)
        if row.roles and (user := User.objects.filter(username=row.username, is_superuser=False).first()):
            hidden = UserRow.of(user)
            is_same = replace(hidden, **said) == hidden and hidden.roles == row.roles
            if not any(map(self._editor.objection_to, row.roles)) and is_same:
                return row
        return None

    def check(self, place: Place, row: UserRow) -> Edit | None:
        """Checks a new or changed row. Returns its edit, or None if it is refused or changes nothing."""
        user, roles = self._visible_user(row.username), row.roles
        try:
            if user:
                edit = self._editor.check_change(user, _details(row), roles)
            else:
                edit = self._editor.check_new(_details(row), roles, invite=True)
        except Refused as refused:
            columns = {f"roles[{position}]": ROLE_COLUMNS[role.kind] for position, role in enumerate(roles)}
            for problem in refused.problems:
                column = columns.get(problem.column, problem.column or "username")
                self.problems.add(problem.message, place, column, problem.value, **problem.params)
            return None
        if not user and not roles:
            self.problems.add(NO_ROLE, place, "staff_of")
        if "email" in edit.fields and not row.email:
            self.problems.add(gettext_noop("The cell is empty."), place, "email")
        for party in sorted({role.party for role in edit.roles - edit.former_roles} - self._noted_parties):
            self._noted_parties.add(party)
            if party and party not in self._editor.party_areas:
                self.problems.note(NOT_TRADING, place, party=party)
        self._edits.append(edit)
        return edit if edit.changes else None

    def refuse_if_wrong(self) -> None:
        """Raises Refused with the problems of reading and of checking together, in the order of the rows."""
        if self.problems.found:
            raise Refused(sorted(self.problems.found, key=lambda problem: (problem.file, problem.row or 0)))

    def save(self, *, now: datetime) -> Job | None:
        """Stores the checked rows. Returns the job that mails their invitations, if any."""
        self.refuse_if_wrong()
        return self._editor.save(self._edits, now=now)
