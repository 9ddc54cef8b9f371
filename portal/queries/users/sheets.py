"""The sheet of users and their roles: its columns, reading a file of it, and writing one."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.utils.translation import gettext_noop

from portal.models import RoleKind, User
from portal.queries.users.roles import RoleKey, role_keys
from settlement.file_store import StoredFile, path_of
from settlement.formats import cells
from settlement.formats.questions import Reading
from settlement.formats.reading import allowances
from settlement.formats.reading.files import read_file
from settlement.formats.records import Column, Layout, Records
from settlement.formats.reports import exports
from settlement.formats.spelling import fold, narrow, unquote
from settlement.problems import Place, Problems
from settlement.vocabulary import Area

MAX_ROWS = 2_000  # They are stored in one transaction, which on SQLite holds up every other writer.
MAX_NAME_LENGTH = 150
ROLE_COLUMNS: dict[str, str] = {
    RoleKind.STAFF: "staff_of",
    RoleKind.RETAILER: "retailer_of",
    RoleKind.CLERK: "clerk_of",
}
TOO_LONG = gettext_noop("The text is longer than %(limit)s characters.")
MEND_IT = gettext_noop(
    "This page cannot take answers. Remove the sheets, columns or rows in question, "
    "or use the empty sheet's headings."
)
_LIST_SEPARATOR = re.compile(r"[\s,;、・/]+")
_FORBIDDEN_HEADING = re.compile("password|superuser|パスワード|スーパーユーザ|システム管理者")


def _name(cell: str) -> str:
    if len(name := cells.text(cell)) > MAX_NAME_LENGTH:
        raise cells.BadCell(TOO_LONG, limit=MAX_NAME_LENGTH)
    return name


def _username(cell: str) -> str:
    name = unquote(_name(narrow(cell)))
    try:
        User.username_validator(name)
    except ValidationError:
        raise cells.BadCell(gettext_noop("A user name has only letters, digits and @ . + - _.")) from None
    return name


def _email(cell: str) -> str:
    address = cells.text(narrow(cell))
    try:
        validate_email(address)
    except ValidationError:
        raise cells.BadCell(gettext_noop("This is not one e-mail address.")) from None
    return User.objects.normalize_email(address)


def _several(read: Callable[[str], str]) -> Callable[[str], str]:
    """Returns a reader for a cell that lists values. It gives them sorted and separated by spaces."""

    def read_list(cell: str) -> str:
        return " ".join(sorted({read(item) for item in _LIST_SEPARATOR.split(unquote(narrow(cell))) if item}))

    return read_list


LAYOUT = Layout(
    "users",
    gettext_noop("Users and their roles"),
    (
        Column("username", _username, key=True),
        Column("email", _email, blank=""),
        Column("last_name", _name, blank="", optional=True),
        Column("first_name", _name, blank="", optional=True),
        Column("staff_of", _several(cells.code), blank="", optional=True),
        Column("retailer_of", _several(cells.code), blank="", optional=True),
        Column("clerk_of", _several(cells.choice(Area.values)), blank="", optional=True),
        Column("is_active", cells.choice(("yes", "no")), blank=None, optional=True),
    ),
)
# A workbook's columns are formatted by their readers, and only a text column keeps a code's leading zeros.
_EXPORTED = replace(
    LAYOUT,
    columns=tuple(
        column if isinstance(column.read, cells.Choice) else replace(column, read=cells.text)
        for column in LAYOUT.columns
    ),
)


@dataclass
class UserRow:
    """One user as the sheet has them. The defaults are those of a new user."""

    username: str = ""
    email: str = ""
    last_name: str = ""
    first_name: str = ""
    staff_of: str = ""
    retailer_of: str = ""
    clerk_of: str = ""
    is_active: str = "yes"

    @classmethod
    def of(cls, user: User) -> "UserRow":
        """Uses `user.roles.all()`, so prefetch those that the reader may see."""
        roles = sorted(role_keys(user.roles.all()))
        return cls(
            username=user.username,
            email=User.objects.normalize_email(user.email),
            last_name=user.last_name,
            first_name=user.first_name,
            is_active="yes" if user.is_active else "no",
            **{
                column: " ".join(role.party or role.area for role in roles if role.kind == kind)
                for kind, column in ROLE_COLUMNS.items()
            },
        )

    @property
    def roles(self) -> list[RoleKey]:
        return [
            RoleKey(kind, area=scope) if kind == RoleKind.CLERK else RoleKey(kind, party=scope)
            for kind, column in ROLE_COLUMNS.items()
            for scope in getattr(self, column).split()
        ]


def _report_other_columns(records: Records, problems: Problems) -> None:
    place = Place(records.file)
    for heading in records.ignored_columns:
        if _FORBIDDEN_HEADING.search(fold(heading)):
            message = gettext_noop("A sheet cannot set passwords or make superusers. Remove this column.")
            problems.add(message, place, heading[:80])
    if records.ignored_columns:
        message = gettext_noop("These columns are not part of the layout, and were ignored: %(columns)s.")
        problems.note(message, place, columns=", ".join(records.ignored_columns)[:200])


def read_sheet(
    file: StoredFile, problems: Problems, readings: list[Reading]
) -> Iterator[tuple[Place, dict[str, str | None]]]:
    """Yields each well-formed row's place and values, and adds what is wrong to `problems`.

    A value is None where the file says nothing, as in a column that it lacks.
    """
    allowance = allowances.Allowance(allowances.PARTICIPANT._replace(rows=MAX_ROWS))
    tables = read_file(file.name, path_of(file.sha256), [LAYOUT], (), problems, allowance, readings=readings)
    if any(reading.open_questions for reading in readings):
        problems.add(MEND_IT, Place(file.name))
    if not any(records.rows for records in tables) and not problems.found:
        problems.add(gettext_noop("The sheet lists no users."), Place(file.name))
    for records in tables:
        _report_other_columns(records, problems)
        missing = [name for name in LAYOUT.names if (records.file, name) not in problems.headings]
        for place, row in records.placed_rows():
            yield place, dict(zip(LAYOUT.names, row, strict=True)) | dict.fromkeys(missing)


def shown_columns() -> list[int]:
    """Returns positions in the layout. A participant's portal has no column for clerks."""
    hidden = ROLE_COLUMNS[RoleKind.CLERK] if settings.IS_PARTICIPANT else ""
    return [at for at, name in enumerate(LAYOUT.names) if name != hidden]


def write_sheet(rows: Iterable[Sequence[object]], suffix: str, language: str, now: datetime) -> bytes:
    """Returns a CSV file or a workbook of rows that are in the layout's column order."""
    shown = shown_columns()
    layout = replace(_EXPORTED, columns=tuple(_EXPORTED.columns[at] for at in shown))
    rows = ([row[at] for at in shown] for row in rows)
    if suffix == "csv":
        return b"".join(exports.as_csv(layout, rows, language))
    return exports.as_workbook(layout, rows, language, now)
