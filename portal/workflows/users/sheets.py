"""Adding and changing many users from one sheet: all of its rows, or none."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from django.db import transaction
from django.utils.translation import gettext, gettext_noop

from portal.access import Viewer
from portal.models import Job, User
from portal.queries.shown import Fact, Shown
from portal.queries.users.accounts import last_editor_of, users_with_roles
from portal.queries.users.sheets import ROLE_COLUMNS, UserRow, read_sheet
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.users.managing import Edit, UserEditor, lock_users
from settlement.file_store import StoredFile
from settlement.formats.questions import Reading
from settlement.problems import Place, Problems, Refused

TWICE = gettext_noop(
    "This user is also in row %(row)s. Give each user one row, with several codes in a cell."
)
NO_ROLE = gettext_noop("A new user needs a role. Enter a party's code in one of the roles' columns.")
NOT_TRADING = gettext_noop("The party %(party)s has no contract or supply point yet.")


def _details(row: UserRow) -> dict[str, Any]:
    return vars(row) | {"is_active": row.is_active == "yes"}


def _described(user: User) -> str:
    state = "" if user.is_active else gettext("Switched off")
    return ", ".join(filter(None, (user.username, user.email, *map(str, user.roles.all()), state)))


class SheetImport:
    """Reads a sheet. For each of its `rows`, get the `stored` user and `check` any change. Then `save`."""

    def __init__(self, viewer: Viewer, file: StoredFile) -> None:
        self.problems = Problems()
        self._editor, self._viewer = UserEditor(viewer), viewer
        self._file_name = file.name
        self._edits: list[Edit] = []
        self._users: dict[str, User] | None = None
        self._noted_parties: set[str] = set()
        self.rows: list[tuple[Place, dict[str, str | None]]] = []
        self.readings: list[Reading] = []
        first_places: dict[str, Place] = {}
        for place, values in read_sheet(file, self.problems, self.readings):
            first = first_places.setdefault(str(values["username"]).casefold(), place)
            if first is place:
                self.rows.append((place, values))
            else:
                self.problems.add(TWICE, place, "username", values["username"], row=first.row)

    def shown(self) -> Shown:
        """Returns the stored users that the rows name, which the preview compares the rows with."""
        named = self._named_users()
        facts = [Fact(gettext_noop("User"), vars(UserRow.of(user)), _described(user)) for user in named]
        return Shown(
            self._file_name,
            [*facts, Fact(gettext_noop("Rows of existing users"), len(named))],
            lambda: last_editor_of(self._viewer.user, named),
        )

    @contextmanager
    def storing(self, version: str | None = None) -> Iterator[None]:
        """Opens the transaction to check and save in. The same sheet from another tab waits for it to end."""
        with transaction.atomic():
            lock_users([self._viewer.user, *self._named_users()])
            self._users = None  # They are read again, under the lock.
            refuse_if_stale(self.shown(), version)
            yield

    def _visible_user(self, username: str) -> User | None:
        if self._users is None:
            self._users = {user.username: user for user in users_with_roles(self._viewer.user)}
        return self._users.get(username)

    def _named_users(self) -> list[User]:
        return [user for _, values in self.rows if (user := self._visible_user(str(values["username"])))]

    def stored(self, values: Mapping[str, str | None]) -> UserRow | None:
        """Returns what the clerk may see of the user that a row names, or None if the row is to add one."""
        user = self._visible_user(str(values["username"]))
        return UserRow.of(user) if user else None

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
