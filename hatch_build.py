"""Compiles the translations when the package is built, since fresh machines lack gettext."""

from pathlib import Path
from typing import Any

from babel.messages.catalog import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

JAPANESE = Path(__file__).parent / "portal" / "locale" / "ja"


def merged_catalog() -> Catalog:
    """There is one .po file for each part of the portal, and Django reads one catalogue."""
    merged = Catalog(locale="ja", fuzzy=False)
    for path in sorted(JAPANESE.glob("*.po")):
        with path.open("rb") as file:
            for message in read_po(file, locale="ja"):
                if message.id:
                    merged[message.id] = message
    return merged


def compile_translations() -> None:
    target = JAPANESE / "LC_MESSAGES" / "django.mo"
    target.parent.mkdir(parents=True, exist_ok=True)
    with target.open("wb") as file:
        write_mo(file, merged_catalog())


class TranslationsHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        compile_translations()


if __name__ == "__main__":
    compile_translations()
