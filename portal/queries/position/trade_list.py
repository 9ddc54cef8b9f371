"""The trades that would close the open slots' gaps, in the exchange's lots. The layout is our own."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from portal.queries.position.slots import DayPosition, Expectation, Side
from settlement.calc.lots import in_lots
from settlement.vocabulary import JAPAN, slot_start


class TradeToMake(NamedTuple):
    area: str
    contract: str
    date: date
    slot: int
    starts: str
    side: Side
    mw: Decimal
    kwh: int  # Of those MW.
    remainder_kwh: int  # What they leave to trade on the same side. It is negative if they overshoot.
    expected_from: Expectation
    likely_yen: int | None
    price_basis: str
    gate_closure: datetime


def trades_to_make(positions: Iterable[DayPosition]) -> list[TradeToMake]:
    """Returns the most urgent first."""
    trades = []
    for position in positions:
        for slot in position.to_trade:
            assert slot.side
            assert slot.expected
            lots = in_lots(slot.size_kwh)
            trades.append(
                TradeToMake(
                    area=position.contract.area,
                    contract=position.code,
                    date=position.date,
                    slot=slot.slot,
                    starts=f"{slot_start(position.date, slot.slot - 1).astimezone(JAPAN):%H:%M}",
                    side=slot.side,
                    mw=lots.mw,
                    kwh=lots.kwh,
                    remainder_kwh=lots.remainder_kwh,
                    expected_from=slot.expected.source,
                    likely_yen=slot.yen,
                    price_basis=" ".join(price.source for price in slot.prices),
                    gate_closure=slot.gate_closure,
                )
            )
    return sorted(trades, key=lambda trade: (trade.gate_closure, trade.contract))


def trade_file(positions: Iterable[DayPosition], now: datetime) -> tuple[str, Iterator[tuple[object, ...]]]:
    """Returns a name and rows. Both have the time, since the list is soon out of date."""
    as_at, trades = now.astimezone(JAPAN), trades_to_make(positions)

    def rows() -> Iterator[tuple[object, ...]]:
        yield *TradeToMake._fields, "as_at"
        for *cells, gate in trades:
            times = (f"{moment:%Y-%m-%d %H:%M}" for moment in (gate.astimezone(JAPAN), as_at))
            yield *cells, *times

    return f"to-trade-{as_at:%Y%m%d-%H%M}.csv", rows()
