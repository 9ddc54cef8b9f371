"""Importing what the TSOs' site has sent for a month, if it is that month's price file and is news."""

from datetime import date, datetime
from typing import NamedTuple

from django.utils.translation import gettext_noop

from portal.models import FetchResult
from settlement.actors import Actor
from settlement.file_store import store
from settlement.formats.reading.tso_prices import TSO_PRICES, is_tso_prices
from settlement.models import SourceFile
from settlement.operations.catalogue import Catalogue
from settlement.operations.importing import Import
from settlement.operations.laying import NEWER_STAMP
from settlement.problems import Place, Problem, Refused
from settlement.queries.series_kinds import KINDS
from settlement.vocabulary import Area, month_end

FETCHER = Actor("fetch_prices", areas=frozenset(Area.values))
NOT_PRICES = gettext_noop(
    "The reply is not the TSOs' price file. It may be a maintenance notice, or a proxy's page."
)
OTHER_MONTH = gettext_noop("The reply has prices from %(first)s to %(last)s, but %(month)s was asked for.")
PRICE_FILES = Catalogue(series_kinds=KINDS, published_formats=(TSO_PRICES,))


class Fetched(NamedTuple):
    result: FetchResult
    stamp: datetime | None = None
    change: int | None = None
    notes: tuple[Problem, ...] = ()


def _is_price_file(content: bytes) -> bool:
    """Nothing else may be imported from there, whatever the site sends."""
    lines = (content[:200].decode(encoding, errors="replace") for encoding in ("cp932", "utf-8-sig"))
    return any(is_tso_prices(line.replace('"', "").split(",")) for line in lines)


def import_fetched(content: bytes, name: str, month: date, *, now: datetime, is_asked_for: bool) -> Fetched:
    """Stores a file's prices. Unless someone asked, a file that came before never undoes a clerk's work."""
    if not _is_price_file(content):
        raise Refused.at(Place(name), NOT_PRICES)
    file = store(name, [content])
    importing = Import(actor=FETCHER, now=now, catalogue=PRICE_FILES).add_files([file])
    checked = importing.check()
    (found,), stamp = importing.recognised, importing.newest_stamp
    if not found.rows:
        return Fetched(FetchResult.NO_DATA)
    if found.first_date < month.isoformat() or found.last_date > month_end(month).isoformat():
        about = {"first": found.first_date, "last": found.last_date, "month": f"{month:%Y-%m}"}
        raise Refused.at(Place(name), OTHER_MONTH, **about)
    preview = importing.preview(checked)
    is_news = any(count.added or count.replaced for count in preview.counts.values())
    if not is_news and any(note.message == NEWER_STAMP for note in preview.notes):
        return Fetched(FetchResult.OLDER, stamp)
    came_before = SourceFile.objects.filter(sha256=file.sha256, change__number__isnull=False).exists()
    if came_before and not (is_news and is_asked_for):
        return Fetched(FetchResult.UNCHANGED, stamp)
    # Equal prices under a new stamp are recorded too, or a revision stamped in between could replace them.
    outcome = importing.commit(checked=checked)
    result = FetchResult.STORED if is_news else FetchResult.UNCHANGED
    return Fetched(result, stamp, outcome.change.number if outcome.change else None, tuple(outcome.notes))
