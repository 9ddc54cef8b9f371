"""Adding up JEPX's bids and trades into exchange results.

What each file listed is kept beside the results, as a SentBlock. So a trade counts once however often it is
sent, and a withdrawal can add up what is left.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
from django.utils.translation import gettext_noop

from settlement.actors import Actor
from settlement.calc.arrays import MAX_KWH, SLOTS, Ints, ints, positions
from settlement.formats.layouts import EXCHANGE
from settlement.formats.reading.jepx_json import AREA, CONTRACT, VOLUME
from settlement.formats.reading.slots import slot_list
from settlement.formats.records import Edition, Layout, Records, Trade
from settlement.formats.storage.blocks import pack, unpack
from settlement.models import Change, SentBlock
from settlement.models.changes import standing_at
from settlement.operations.laying import Rows
from settlement.operations.master import GIVEN_TWICE
from settlement.operations.revisions import Revisions
from settlement.operations.series import Compared, SeriesDrafts
from settlement.operations.series_repeats import Given, as_given, restate_series
from settlement.outcomes import Outcome
from settlement.problems import Place, Problems
from settlement.queries.master import Master
from settlement.queries.outside_codes import contract_with_jepx_code
from settlement.queries.series import KEY_SEPARATOR, Partition
from settlement.vocabulary import AREA_DIGITS

UNKNOWN_CODE = gettext_noop(
    "No contract or generation group has this code. To say which contract it stands for, add it to the JEPX "
    "codes in master data, or send with this file a CSV that has the columns jepx_code and contract."
)
OTHER_AREA = gettext_noop("The bid is for another area than contract %(contract)s, which is in %(area)s.")
TOO_MUCH = gettext_noop("The trades of one slot may add up to at most 1,000,000,000 kWh.")
LISTED_TWICE = gettext_noop("This is the same as row %(row)s, and counts once.")
SAME_BID = gettext_noop("Row %(row)s has the same bid and slot, with another volume. Both count.")
EARLIER_COUNT = gettext_noop(
    "Earlier imports have other trades of %(contract)s on %(date)s in these slots, and those count too: "
    "%(slots)s."
)
EARLIER_DROPPED = gettext_noop(
    "An earlier reply had other spot bids of %(contract)s on %(date)s in these slots, and those no longer "
    "count: %(slots)s. If both replies are to count, send them together."
)
REPLACES_TOTALS = gettext_noop(
    "JEPX's trades replace the figures that a table gave for %(contract)s on %(date)s in these slots: "
    "%(slots)s."
)

Trades = dict[tuple[int, str], int]  # The kWh of one row of results, by slot and JEPX's number.
Listed = dict[str, Trades]  # By the row's key.


def _pack(listed: Listed) -> bytes:
    entries = [(key, *trade, kwh) for key, trades in listed.items() for trade, kwh in trades.items()]
    labels = [KEY_SEPARATOR.join((key, number)) for key, _, number, _ in entries]
    return pack(labels, np.array([(slot, kwh) for _, slot, _, kwh in entries], dtype=np.int64))


def _unpack(data: bytes | memoryview) -> Listed:
    listed: Listed = defaultdict(dict)
    labels, values = unpack(data)
    for label, (slot, kwh) in zip(labels, values.tolist(), strict=True):
        key, _, number = label.rpartition(KEY_SEPARATOR)
        listed[key][slot, number] = kwh
    return listed


def _together(lists: Iterable[Listed]) -> Listed:
    """Returns every trade once, with the last volume that was given for it."""
    together: Listed = defaultdict(dict)
    for listed in lists:
        for key, trades in listed.items():
            together[key] |= trades
    return together


def _in_turn(calls: Iterable[Listed]) -> Listed:
    """Intraday trades come one by one, and add up. A spot reply has the whole auction, so the last counts."""
    standing: Listed = defaultdict(dict)
    for listed in calls:
        for key, trades in listed.items():
            is_spot = key.split(KEY_SEPARATOR)[1] == "spot"
            standing[key] = trades if is_spot else standing[key] | trades
    return standing


def _listed_up_to(partition: Partition, as_of: int) -> Listed:
    """Returns the trades that a day's changes listed. A row that was withdrawn starts afresh."""
    cleared = {ref.first_key: ref.change for ref in partition.refs if not ref.source}
    blocks = SentBlock.objects.filter(
        standing_at(as_of),
        kind=EXCHANGE.name,
        date=partition.date,
        edition__isnull=False,
        change__number__lte=partition.last_change,
    )
    rows = blocks.order_by("change__number", "pk").values_list("change__number", "block")
    calls = (
        (number or 0, _together(_unpack(block) for _, block in own))
        for number, own in groupby(rows, key=itemgetter(0))
    )
    return _in_turn(
        {key: trades for key, trades in listed.items() if number > cleared.get(key, 0)}
        for number, listed in calls
    )


def _sums(trades: Trades) -> Ints:
    kwh = np.zeros(SLOTS, dtype=np.int64)
    np.add.at(kwh, ints(slot for slot, _ in trades), ints(trades.values()))
    return kwh


@dataclass
class ExchangeDrafts(SeriesDrafts):
    """A reply replaces a whole row, as a table does, with the sums of the trades that count."""

    _trades: dict[Records, list[Trades]] = field(default_factory=dict)  # For each row of each reply.
    _seen: dict[tuple[Any, ...], tuple[int, Place]] = field(default_factory=dict)

    def add(
        self, records: Records, master: Master, actor: Actor, problems: Problems, outcome: Outcome
    ) -> None:
        if records.trades:
            records = self._added_up(records, master, problems)
        super().add(records, master, actor, problems, outcome)

    def _added_up(self, records: Records, master: Master, problems: Problems) -> Records:
        """Returns a reply with a row for each contract, day, market and side."""
        by_row: dict[tuple[Any, ...], Trades] = defaultdict(dict)
        places: dict[tuple[Any, ...], Place] = {}
        volumes: dict[tuple[Any, ...], dict[int, Place]] = defaultdict(dict)
        for place, row, (number, _, slot, kwh) in _under_contracts(records, master, problems):
            places.setdefault(row, place)
            earlier = volumes[row, slot, number]
            if number and kwh in earlier:
                problems.note(LISTED_TWICE, place, row=earlier[kwh].row)
                continue
            if number and earlier and row[2] == "intraday":
                problems.add(GIVEN_TWICE, place, "contractNo", number, other=next(iter(earlier.values())))
            elif number and earlier:
                problems.note(SAME_BID, place, row=next(iter(earlier.values())).row)
            earlier[kwh] = place
            by_row[row][slot, number] = by_row[row].get((slot, number), 0) + kwh
        for row, trades in by_row.items():
            for (slot, number), kwh in trades.items():
                place = next(iter(volumes[row, slot, number].values()))
                other_kwh, other = self._seen.setdefault((row, slot, number), (kwh, place))
                if other_kwh != kwh:
                    problems.add(GIVEN_TWICE, place, VOLUME, other=other)
            if _sums(trades).max() > MAX_KWH:
                problems.add(TOO_MUCH, places[row], VOLUME)
        added_up = replace(
            records,
            rows=list(by_row),
            row_numbers=[places[row].row or 0 for row in by_row],
            values=np.array(list(map(_sums, by_row.values()))).reshape(-1, SLOTS),
            edition=Edition((len(self._trades),)),  # Replies may overlap, so none ranks with another.
            trades=[],
        )
        self._trades[added_up] = list(by_row.values())
        return added_up

    def _compare_partition(
        self, partition: Partition, drafts: dict[Records, Rows], revisions: Revisions, outcome: Outcome
    ) -> Compared:
        replies = {
            records: {key: self._trades[records][position] for key, position in rows.items()}
            for records, rows in drafts.items()
            if records in self._trades
        }
        if not replies:
            return super()._compare_partition(partition, drafts, revisions, outcome)
        earlier, sent = _listed_up_to(partition, partition.last_change), _together(replies.values())
        every = _in_turn([earlier, sent])
        for records, listed in replies.items():
            for key in listed:
                records.values[drafts[records][key]] = _sums(every[key])
        files = {key: records.file for records, listed in replies.items() for key in listed}
        for key, before in zip(files, partition.read(positions(files)), strict=True):
            about = {"contract": key.partition(KEY_SEPARATOR)[0], "date": partition.date}
            for message, slots in _remarks(before, earlier[key], sent[key], every[key]).items():
                if slots:
                    numbers = slot_list(sorted(slot + 1 for slot in slots))
                    outcome.note(message, Place(files[key]), slots=numbers, **about)
        compared = super()._compare_partition(partition, drafts, revisions, outcome)
        blocks = [(records, block) for records, block in compared.sent if records not in replies]
        blocks += [(r, SentBlock(edition=r.edition, block=_pack(listed))) for r, listed in replies.items()]
        return compared._replace(sent=blocks)

    def restate(self, withdrawn: Change, number: int, name: str, day: date) -> list[int]:
        def added_up_again(sent: Sequence[SentBlock], layout: Layout, only: set[str] | None) -> Given:
            tables, replies = [b for b in sent if not b.edition], [b for b in sent if b.edition]
            given, files = as_given(tables, layout, only) if tables else ({}, {})
            then = Partition(layout, name, day, number).up_to(sent[0].change.number or 0)
            every = _listed_up_to(then, number) if replies else {}
            for block in replies:
                listed = _unpack(block.block)
                values = np.array([_sums(every[key]) for key in listed])
                records = Records(layout, "", values=values, edition=Edition((0,)))
                given[records], files[records] = positions(listed), block.file_id
            return given, files

        return restate_series(withdrawn, number, self.kind.layout, name, day, added_up_again)


def _under_contracts(
    records: Records, master: Master, problems: Problems
) -> Iterable[tuple[Place, tuple[Any, ...], Trade]]:
    """Yields each item with the portal's code for its contract. A wrong code or area is reported once."""
    reported: set[tuple[str, str]] = set()
    for (place, (code, day, *rest)), trade in zip(records.placed_rows(), records.trades, strict=True):
        contract = contract_with_jepx_code(master, code, day)
        area = master.contract_area(contract or "")
        if area == trade.area:
            yield place, (contract, day, *rest), trade
        elif (code, trade.area) not in reported:
            reported.add((code, trade.area))
            if area:
                digit = AREA_DIGITS[trade.area]
                problems.add(OTHER_AREA, place, AREA, digit, contract=contract, area=area)
            else:
                problems.add_about_code(UNKNOWN_CODE, place, CONTRACT, code)


def _remarks(before: Ints, earlier: Trades, sent: Trades, every: Trades) -> dict[str, set[int]]:
    """Returns the slots in which a row holds more than its replies list, and those in which it loses some."""
    others = {trade for trade, kwh in earlier.items() if kwh and trade not in sent}
    differs = before != _sums(every)
    is_a_tables = differs & (before > 0) & (before != _sums(earlier))
    return {
        EARLIER_COUNT: {slot for slot, _ in others & every.keys()},
        EARLIER_DROPPED: {slot for slot, _ in others - every.keys() if differs[slot]},
        REPLACES_TOTALS: set(np.flatnonzero(is_a_tables).tolist()),
    }
