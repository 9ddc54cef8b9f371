"""What a backup holds. The manifest names its migrations, so a later version can still restore it."""

from base64 import b64decode, b64encode
from collections.abc import Iterable
from typing import Any

from django.db.migrations.loader import MigrationLoader
from django.db.models import BinaryField, Field, JSONField, Model

FORMAT = 1
MANIFEST, TABLES, FILES = "manifest.json", "tables/", "files/"
# A restored database gets a tie of its own, so that the one it was copied from no longer passes for it.
LEFT_OUT = {"django_session", "settlement_storetie"}


def tables_after(loader: MigrationLoader, migrations: Iterable[tuple[str, str]]) -> dict[str, type[Model]]:
    """The tables as they are once these migrations have run, whatever today's models say."""
    models = loader.project_state(list(migrations)).apps.get_models(include_auto_created=True)
    return {m._meta.db_table: m for m in models if not m._meta.proxy and m._meta.db_table not in LEFT_OUT}


def to_json(value: object) -> str:
    """For what JSON has no type for: bytes, dates and decimals."""
    return b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def from_json(field: "Field[Any, Any]", value: Any) -> Any:
    if value is None or isinstance(field, JSONField):
        return value
    return b64decode(value) if isinstance(field, BinaryField) else field.to_python(value)
