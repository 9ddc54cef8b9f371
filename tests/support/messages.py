"""Every text in the project that needs a translation.

`python -m tests.support.messages [PATH...]` prints the entries that the .po files lack.
"""

import io
import json
import sys
from pathlib import Path

from babel.messages.extract import DEFAULT_KEYWORDS, extract_python
from django.utils.translation.template import templatize

import hatch_build
from tests.support.needs import PROJECT

FOLDERS = ("portal", "settlement", "negawatt", "pricing", "billing", "forecasting", "templates")
KEYWORDS = {*DEFAULT_KEYWORDS, "gettext_lazy", "gettext_noop", "ngettext_lazy", "pgettext_lazy"}


def _calls(path):
    source = path.read_text()
    if path.suffix != ".py":
        source = "\n".join(line.lstrip() for line in templatize(source).splitlines())
    return extract_python(io.BytesIO(source.encode()), KEYWORDS, (), {})


def used_messages():
    """Maps (context, message) to the files that use it."""
    found = {}
    for path in sorted(p for folder in FOLDERS for p in (PROJECT / folder).rglob("*")):
        if path.suffix in (".py", ".html", ".txt") and "migrations" not in path.parts:
            for _, function, arguments, _ in _calls(path):
                arguments = arguments if isinstance(arguments, tuple) else (arguments,)
                key = arguments[:2] if "pgettext" in function else (None, arguments[0])
                if key[-1]:
                    found.setdefault(key, []).append(path)
    return found


def translations():
    catalog = hatch_build.merged_catalog()
    return {(m.context, m.id[0] if m.pluralizable else m.id): m.string for m in catalog if m.id}


if __name__ == "__main__":
    known, wanted = translations(), [Path(path).resolve() for path in sys.argv[1:]] or [PROJECT]
    for (context, message), paths in used_messages().items():
        if not known.get((context, message)) and any(p.is_relative_to(w) for p in paths for w in wanted):
            if context:
                print("msgctxt", json.dumps(context, ensure_ascii=False))
            print("msgid", json.dumps(message, ensure_ascii=False), end='\nmsgstr ""\n\n')
