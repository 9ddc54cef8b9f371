"""Whether the file store and the database belong together."""

from django.db import connection
from django.db.models import Max

from portal.models import AuditEntry, Job
from portal.models.drafts import Draft
from portal.queries.files.stored import known_files, needed_files
from settlement.file_store import folder, path_of, stored_hashes, unused_files
from settlement.models import Change, StoreTie
from settlement.store_markers import read_marker

COPYING_SECONDS = 1  # A plain copy of a folder gives its files new times, about this close together.
FORMER_IS_REFUSED = "The file store was that of {}, which can no longer be used with it."


class WrongStore(Exception):
    def __init__(self, reason: str) -> None:
        super().__init__(
            f"The file store {folder()} does not belong to {database_name()}: {reason}.\n"
            "Check DATABASE_URL and PORTAL_DATA_DIR. If you do mean to use these two together, "
            "run the adopt_files command."
        )


def database_name() -> str:
    """Returns words for the database in use, without its user or password."""
    given = connection.settings_dict
    place = ":".join(str(part) for part in (given["HOST"], given["PORT"]) if part)
    return f"the {connection.display_name} database {given['NAME']}" + (f" on {place}" if place else "")


def can_be_tied() -> bool:
    """Returns whether the database has been migrated far enough."""
    return StoreTie._meta.db_table in connection.introspection.table_names()


def _token() -> str | None:
    return (
        StoreTie.objects.exclude(token="").values_list("token", flat=True).first() if can_be_tied() else None
    )


def is_tied() -> bool:
    marker = read_marker()
    return marker is not None and marker.token == _token()


def _last_activity() -> float:
    columns = ((Change, "received_at"), (Job, "created_at"), (AuditEntry, "happened_at"), (Draft, "saved_at"))
    times = (model._default_manager.aggregate(last=Max(column))["last"] for model, column in columns)
    return max((time.timestamp() for time in times if time), default=0.0)


def _check_contents() -> None:
    """Judges a store without a marker, as 0.1.0 left it, by its files."""
    stored = stored_hashes()
    known = known_files() & stored
    if not stored and needed_files():
        raise WrongStore("it holds none of the database's files")
    if stored and not known:
        raise WrongStore("the database knows none of the files in it")
    stored -= {file.name for file in unused_files()} - known  # No database has imported these.
    if not stored - known or connection.vendor != "sqlite":
        return
    # Some refused uploads leave no record, so unknown files prove nothing. But the SQLite database that the
    # portal was moved away from, which a missing DATABASE_URL opens, has been silent since before they came.
    times = {sha256: path_of(sha256).stat().st_mtime for sha256 in stored}
    latest = max(_last_activity(), max(times[sha256] for sha256 in known) + COPYING_SECONDS)
    if newer := sum(time > latest for time in times.values()):
        raise WrongStore(f"it holds files ({newer:,}) that are newer than anything the database knows of")


def check_store(*, tied_only: bool = False) -> None:
    """Raises WrongStore unless the two are tied to each other, or neither is tied and their files agree.

    A restored database that may take the store over passes too.
    With `tied_only` the files are not compared, and the database need not be up to date.
    """
    token, marker = _token(), read_marker()
    if marker and token not in (marker.token, marker.successor):
        is_namesake = marker.database == database_name()
        owner = "another database that had the same name" if is_namesake else marker.database
        raise WrongStore(f"it belongs to {owner}")
    if token and not marker:
        raise WrongStore("the database is tied to another store")
    if not (marker or tied_only):
        _check_contents()
