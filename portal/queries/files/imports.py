"""Past imports, and the files that they came in."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import partial

from django.db.models import Exists, OuterRef, QuerySet

from portal.access import visible
from portal.catalogue import CATALOGUE
from portal.models import User
from portal.queries.files.downloads import NamedFile
from portal.queries.files.exports import EXPORTED
from settlement.file_store import path_of
from settlement.formats.reading.limits import MEGABYTE
from settlement.formats.reading.sources import INSIDE
from settlement.models import Change, SourceFile
from settlement.models.changes import ChangeKind
from settlement.queries.heirs import heirs_of

# The kinds of which one row can be withdrawn. Master data is withdrawn where it is edited.
WITHDRAWABLE = {name: layout for name, layout in EXPORTED.items() if layout.slots}


def past_imports(
    user: User,
    *,
    sender: str = "",
    sender_contains: str = "",
    file: str = "",
    received_since: datetime | None = None,
) -> QuerySet[Change]:
    """Returns the imports that the user may see, newest first. `file` is a part of a file's name."""
    changes = visible(user, Change).filter(kind=ChangeKind.IMPORT)
    lookups = {"sender": sender, "sender__icontains": sender_contains, "received_at__gte": received_since}
    changes = changes.filter(**{lookup: value for lookup, value in lookups.items() if value})
    if file:
        matching = visible(user, SourceFile).filter(change=OuterRef("pk"), name__icontains=file)
        changes = changes.filter(Exists(matching))
    return changes.defer("plan_days").order_by("-number")


def source_files(user: User, change: Change) -> QuerySet[SourceFile]:
    return visible(user, SourceFile).filter(change=change).order_by("pk")


def heirs(user: User, change: Change) -> QuerySet[Change]:
    """Returns the later changes that keep some of a withdrawn import's data in force."""
    numbers = heirs_of(change, CATALOGUE.master_models)
    return visible(user, Change).filter(number__in=numbers).defer("plan_days").order_by("number")


def _base_name(name: str) -> str:
    """Drops the folders that a command's files are named with, and the entry of a ZIP."""
    return name.partition(INSIDE)[0].rpartition("/")[2]


def file_names(user: User, changes: Iterable[Change]) -> dict[int, list[str]]:
    """Returns the names of the files that the user may download, by their change's primary key."""
    names: dict[int, dict[str, None]] = defaultdict(dict)
    files = visible(user, SourceFile).filter(change__in=list(changes)).order_by("pk")
    for change, name in files.values_list("change", "name"):
        names[change][_base_name(name)] = None
    return {change: list(unique) for change, unique in names.items()}


def original_file(user: User, pk: int) -> NamedFile | None:
    """Returns a source file exactly as it was sent: for an entry of a ZIP, the ZIP.

    Returns None if the user may not see it, or the file store has lost it.
    """
    file = visible(user, SourceFile).filter(pk=pk).first()
    if file is None or not (path := path_of(file.sha256)).exists():
        return None

    def chunks() -> Iterator[bytes]:
        with path.open("rb") as stored:
            yield from iter(partial(stored.read, MEGABYTE), b"")

    return NamedFile(_base_name(file.name), chunks())
