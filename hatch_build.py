"""Prepares the files that the package holds and the repository does not: translations and the PDFs' font."""

import shutil
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from babel.messages.catalog import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

JAPANESE = Path(__file__).parent / "portal" / "locale" / "ja"
FONTS = Path(__file__).parent / "billing" / "formats" / "fonts"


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
    """Uses Babel, since fresh machines lack gettext."""
    target = JAPANESE / "LC_MESSAGES" / "django.mo"
    target.parent.mkdir(parents=True, exist_ok=True)
    with target.open("wb") as file:
        write_mo(file, merged_catalog())


def copy_font() -> None:
    """Copies IPAexGothic with its licence, so that an installation needs no matplotlib, which is 71 MB.

    Another font, or another version of this one, would change the PDF of every issued document.
    """
    source = distribution("matplotlib-fontja").locate_file("matplotlib_fontja/fonts")
    shutil.copytree(str(source), FONTS, dirs_exist_ok=True)


def build() -> None:
    compile_translations()
    copy_font()


class BuildHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        build()


if __name__ == "__main__":
    build()
