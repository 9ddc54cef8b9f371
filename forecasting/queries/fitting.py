"""From histories to figures in whole kWh, with one fit for them all. Nothing is written."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cache

import numpy as np

from forecasting.calc.composition import Past
from forecasting.calc.days import Calendar
from forecasting.calc.model import ENOUGH_DAYS, Basis, Forecast, forecast
from forecasting.formats.forecasts import WHOLE, Accounts, Figures
from forecasting.queries.histories import Histories, Origin
from settlement.calc.arrays import MAX_KWH, SLOTS, Ints

ALL_DAY = np.ones(SLOTS, dtype=np.bool_)
DayFigures = dict[tuple[str, date], Accounts]


@cache
def no_forecast() -> Figures:
    nothing = np.zeros(SLOTS, dtype=np.int64)
    return Figures(nothing, nothing, nothing, nothing > 0, Basis.NONE, 0, 0, 0)


def _fit(histories: Histories, origins: Sequence[Origin], pasts: Sequence[Sequence[Past]]) -> Forecast:
    """Lays each origin's series on an axis of days that ends with its last day."""
    spans = [histories.span(origin) for origin in origins]
    ends = [histories.offset(origin.days[-1]) + 1 for origin in origins]
    length = max(end - span.start for span, end in zip(spans, ends, strict=True))
    owner = np.repeat(np.arange(len(origins)), [len(of_origin) for of_origin in pasts])
    readings = np.full((len(owner), length, SLOTS), np.nan, dtype=np.float32)
    for row, (one, past) in enumerate(zip(owner.tolist(), (p for of in pasts for p in of), strict=True)):
        start = length - ends[one] + spans[one].start
        readings[row, start : start + len(past.kwh)] = past.kwh
    days = np.maximum(np.array(ends)[:, np.newaxis] + np.arange(-length, 0), 0)
    degrees = np.stack([histories.degrees(origin)[of] for origin, of in zip(origins, days, strict=True)])
    has_degrees = bool(np.isfinite(degrees).any())
    rows = 0 if len(origins) == 1 else owner
    calendar = Calendar(*(of[days[rows]] for of in histories.calendar))
    temperatures = np.broadcast_to(degrees[rows], readings.shape) if has_degrees else None
    return forecast(readings, calendar, max(len(origin.days) for origin in origins), temperatures)


def _added_up(accounts: Mapping[str, Figures]) -> Accounts:
    """Makes the contract's figure the sum of its members'. The holder stands in for what they cannot know."""
    whole, *parts = accounts.values()
    if not parts or whole.basis == Basis.NONE:
        return accounts
    holder, kwh = list(accounts)[1], np.sum([part.kwh for part in parts], axis=0)
    is_guessed = sum(part.unread_points for part in parts) > whole.unread_points
    if is_guessed or any(part.basis == Basis.NONE for part in parts):
        own, rest = parts[0], np.maximum(whole.kwh - kwh, 0)
        if own.basis == Basis.NONE:
            own = own._replace(is_made=whole.is_made, basis=Basis.SHORT, read_slots=whole.read_slots)
        own = own._replace(kwh=own.kwh + rest, low=own.low + rest, high=own.high + rest)
        accounts, kwh = {**accounts, holder: own}, kwh + rest
    shift = kwh - whole.kwh
    whole = whole._replace(kwh=kwh, low=np.maximum(whole.low + shift, 0), high=whole.high + shift)
    return {**accounts, WHOLE: whole}


def _each_fit(fit: Forecast) -> Iterator[tuple[Ints, Basis, int]]:
    """Yields each series' figures, shaped (days, 3, 48), its basis and its days of history."""
    kwh = np.rint(np.minimum(np.stack(fit[:3], axis=2), MAX_KWH)).astype(np.int64)
    return zip(kwh, map(Basis, fit.basis.tolist()), fit.history_days.tolist(), strict=True)


def _figures(past: Past, kwh: Ints, basis: Basis, history_days: int) -> list[Figures]:
    """Returns an account's days, with `read_slots` counted from the start of its past."""
    if basis == Basis.NONE:
        return [no_forecast()._replace(unread_points=past.unread_points)] * len(kwh)
    history_days = min(history_days, math.ceil(round(past.read_days, 3)))
    basis = Basis.SHORT if history_days < ENOUGH_DAYS else basis
    read_slots = past.kwh.size - int(np.isfinite(past.kwh).ravel()[::-1].argmax())
    facts = basis, history_days, past.unread_points, read_slots
    # The fit takes an unread point's stand-in for a fact, but the point may use nothing, or twice as much.
    doubts = np.rint(kwh[:, 0] * past.guessed_share).astype(np.int64)
    return [
        Figures(figure, np.maximum(low - doubt, 0), np.minimum(high + doubt, MAX_KWH), ALL_DAY, *facts)
        for (figure, low, high), doubt in zip(kwh, doubts, strict=True)
    ]


def forecasts_at(histories: Histories, origins: Sequence[Origin]) -> list[DayFigures]:
    """Returns for each origin every valid day of every contract. A slot that is read has its reading."""
    made = [list(histories.of(origin)) for origin in origins]
    pasts = [[past for history in of for past in history.pasts.values() if past] for of in made]
    fits = _each_fit(_fit(histories, origins, pasts)) if any(pasts) else iter(())
    results, nothing = [], no_forecast()
    for origin, of_origin in zip(origins, made, strict=True):
        results.append(figures := DayFigures())
        span, has_degrees = histories.span(origin), np.isfinite(histories.degrees(origin)).sum(axis=1) > 0
        has_degrees &= has_degrees[span.start : span.end - 1].any()
        for contract, days, of_contract in of_origin:
            fitted = {one: _figures(past, *next(fits)) for one, past in of_contract.items() if past}
            for day in days:
                accounts, offset = {WHOLE: nothing}, histories.offset(day)
                for account in of_contract:
                    if account in fitted:
                        one = fitted[account][(day - origin.days[-1]).days - 1]
                        if one.basis != Basis.NONE:
                            read_slots = one.read_slots - (offset - span.start) * SLOTS
                            one = Figures._make((*one[:-2], read_slots, bool(has_degrees[offset])))
                    else:  # A holder that supplies no point itself.
                        one = accounts[WHOLE]._replace(
                            kwh=nothing.kwh, low=nothing.kwh, high=nothing.kwh, unread_points=0
                        )
                    accounts[account] = one
                figures[contract, day] = _added_up(accounts)
    return results
