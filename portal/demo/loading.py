"""Putting generated tables through the ordinary import, as the files that a clerk would send."""

import io
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from portal.catalogue import CATALOGUE
from portal.demo.market import Table
from settlement.actors import OPERATOR, Actor
from settlement.file_store import store
from settlement.operations.importing import Import
from settlement.outcomes import Outcome


def import_tables(tables: Iterable[tuple[str, Table]], *, now: datetime, actor: Actor = OPERATOR) -> Outcome:
    """Tables of one name become one file."""
    texts: dict[str, io.StringIO] = defaultdict(io.StringIO)
    for name, table in tables:
        table.write_csv(texts[name], header=texts[name].tell() == 0)
    files = [store(f"{name}.csv", [text.getvalue().encode()]) for name, text in texts.items()]
    return Import(actor=actor, now=now, catalogue=CATALOGUE).add_files(files).commit()


def table_text(table: Table) -> str:
    text = io.StringIO()
    table.write_csv(text)
    return text.getvalue()
