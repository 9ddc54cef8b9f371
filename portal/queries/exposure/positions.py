"""The ranked list, for a viewer: all the parties of a clerk's areas, and a party's own figures."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from django.http import Http404

from billing.calc.exposure import Limits
from billing.exposure_parameters import limits_on
from billing.models import Deposit, Document, ExposureState
from billing.queries.exposure.positions import Position, positions
from billing.queries.exposure.staleness import is_stale, stamps
from portal.access import Viewer
from portal.catalogue import CATALOGUE
from portal.queries.names import party_names
from settlement.models import Contract, Party
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import JAPAN, NO, Area

SORTS: dict[str, Callable[[Position], object]] = {
    "uncovered": lambda row: (row.uncovered_yen, row.exposure_yen),
    "exposure": lambda row: row.exposure_yen,
    "unpaid": lambda row: row.unpaid_yen,
    "settled": lambda row: row.settled_yen or 0,
    "estimated": lambda row: row.estimated_yen or 0,
    "deposit": lambda row: row.deposit_yen,
    "party": lambda row: row.party,
}
RANKED = "-uncovered"
SORT_KEYS = [sign + name for name in SORTS for sign in ("-", "")]
COLUMNS = (
    *("area", "party", "name", "unpaid_yen", "settled_yen", "estimated_yen", "unknown_days"),
    *("exposure_yen", "deposit_yen", "uncovered_yen"),
)


def settled_areas() -> list[str]:
    """Returns those with a contract that is settled here, from north to south."""
    areas = set(Contract.in_force().filter(external=NO).values_list("area", flat=True).distinct())
    return [area for area in Area.values if area in areas]


def own_accounts(viewer: Viewer) -> set[tuple[str, str]]:
    """Returns each area in which one of the viewer's parties has had anything, with that party."""
    tables = (Contract.in_force().filter(external=NO), Deposit.in_force(), Document.objects.all())
    own = (rows.filter(party__in=viewer.parties).values_list("area", "party").distinct() for rows in tables)
    return {account for accounts in own for account in accounts}


def ranked(
    viewer: Viewer, today: date, *, area: str = "", search: str = "", flagged: bool = False, sort: str = ""
) -> list[Position]:
    own, rows = own_accounts(viewer), []
    for one in [area] if area else Area.values:
        if one in viewer.areas:
            rows += positions(one, today)
        elif parties := [party for of, party in own if of == one]:
            rows += positions(one, today, parties)
    names = party_names(row.party for row in rows)
    for row in rows:
        row.name = names.get(row.party, "")
    if search:
        rows = [row for row in rows if search.casefold() in f"{row.party}\n{row.name}".casefold()]
    if flagged:
        rows = [row for row in rows if row.area in viewer.areas and row.signs]
    sort = sort or RANKED
    return sorted(rows, key=SORTS[sort.removeprefix("-")], reverse=sort.startswith("-"))  # type: ignore[arg-type]


def position_or_404(viewer: Viewer, area: str, party: str, today: date) -> Position:
    """A clerk has one for any party, since a deposit may come before the first contract."""
    if area in viewer.areas:
        is_known = Party.objects.filter(party=party).exists()
    else:
        is_known = (area, party) in own_accounts(viewer)
    if not is_known:
        raise Http404
    (position,) = positions(area, today, [party])
    position.name = party_names([party]).get(party, "")
    return position


def signs_for(viewer: Viewer, position: Position) -> list[str]:
    """Whom the operator is watching is its own affair."""
    return [sign.value for sign in position.signs] if position.area in viewer.areas else []


def position_table(viewer: Viewer, rows: Sequence[Position]) -> Iterator[Sequence[object]]:
    shares = ("bought", "usual", "imbalance")
    yield (*COLUMNS, "bought_percent", "usual_percent", "imbalance_percent", "signs", "worked_out_at")
    for row in rows:
        permilles = (getattr(row, f"{name}_permille") for name in shares)
        yield (
            *("" if (cell := getattr(row, name)) is None else cell for name in COLUMNS),
            *("" if share is None else share / 10 for share in permilles),
            " ".join(signs_for(viewer, row)),
            f"{row.worked_out_at.astimezone(JAPAN):%Y-%m-%d %H:%M}" if row.worked_out_at else "",
        )


class Standing(NamedTuple):
    """How an area's list stands."""

    area: str
    limits: Limits
    worked_out_at: datetime | None
    is_current: bool
    left_out: list[list[str]]


def standings(areas: Sequence[str], today: date) -> list[Standing]:
    as_of, states = latest_number(), ExposureState.objects.in_bulk(areas)
    master, found = Master(as_of), []
    for area, stamp in stamps(areas, today).items():
        state = states.get(area) or ExposureState(area=area)
        is_current = not is_stale(state, stamp, today, as_of, extra=CATALOGUE.extra)
        limits = limits_on(master, area, today)
        found.append(Standing(area, limits, state.worked_out_at, is_current, state.left_out))
    return found
