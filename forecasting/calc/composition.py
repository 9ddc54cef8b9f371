"""The past load of the supply points that a later day will have, whichever there were at the time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from settlement.calc.arrays import ABSENT, Flags, Ints

Floats = NDArray[np.float64]
MOST_MISSED = 0.5  # A slot is unknown if its missing meters stand for a larger share of its load.


class Pools(NamedTuple):
    """Sets of points of one voltage."""

    wh: Floats  # [pools, days, 48]: the sum of the readings that there are.
    read: Floats  # How many those are.
    counts: Ints  # [pools, days]: how many points it had.
    wanted: Ints  # [pools]: how many it will have.
    voltage: Ints


class Followed(NamedTuple):
    """Single points that come, go, are split or have gaps."""

    wh: Floats  # [points, days, 48], with NaN where there is no reading, or none that may be used.
    pool: Ints  # [points, days]: the pool whose sum holds it, or ABSENT.
    wanted_pool: Ints  # [points]: the one that it will be in, or ABSENT.
    voltage: Ints
    is_base: Flags  # It will be in none, but a base supplier's part of it is wanted.
    agreed_wh: Floats  # [points, 48]: that part at most. It is 0 for a point that is not split.


class Past(NamedTuple):
    kwh: NDArray[np.float32]  # [days, 48], with losses. NaN is unknown.
    read_days: float  # How many days' worth of it was read, and not filled in.
    unread_points: int  # Those with no reading of their own.
    guessed_share: float  # The part of the load that stands for them.


def _over(top: Floats, bottom: Floats, otherwise: Floats | float = np.nan) -> Floats:
    result = np.array(np.broadcast_to(otherwise, np.broadcast(top, bottom).shape), dtype=np.float64)
    return np.divide(top, bottom, out=result, where=bottom > 0)


def _profiles(values: Floats, weights: Floats, is_off: Flags) -> Floats:
    """Returns for each day and slot the ratio of the sums over days of its kind, or the nearest there is."""
    top, bottom = (np.stack((of[:, ~is_off].sum(1), of[:, is_off].sum(1)), 1) for of in (values, weights))
    overall = _over(top.sum((1, 2), keepdims=True), bottom.sum((1, 2), keepdims=True), 0.0)
    by_slot = _over(top.sum(1, keepdims=True), bottom.sum(1, keepdims=True), overall)
    return _over(top, bottom, by_slot)[:, is_off.astype(np.int64)]


def _filled(parts: Floats, is_off: Flags) -> Floats:
    """Fills each part's holes with its own usual load, moved as the other parts moved in that slot."""
    is_known = np.isfinite(parts)
    is_any = is_known.any(axis=0)
    holed = np.flatnonzero((is_known != is_any).any(axis=(1, 2)))
    if not len(holed):
        return parts
    values = np.where(is_known, parts, 0)
    usual = _profiles(values, is_known.astype(np.float64), is_off)
    usual_known = usual * is_known
    others, others_usual = (of.sum(axis=0) - of[holed] for of in (values, usual_known))
    # A small part says little about a large one.
    moved = 1 + _over(others - others_usual, np.maximum(others_usual, usual[holed]), 0.0)
    moved = np.maximum(moved, 0.05)
    guesses = _profiles(values[holed], moved * is_known[holed], is_off) * moved
    filled = parts.copy()
    filled[holed] = np.where(is_known[holed] | ~is_any, parts[holed], guesses)
    return filled


def _average_meter(pools: Pools, voltage: int) -> Floats:
    alike = pools.voltage == voltage
    return _over(pools.wh[alike].sum(axis=0), pools.read[alike].sum(axis=0))


def past_of(pools: Pools, points: Followed, *, is_off: Flags, kwh_per_wh: Floats) -> Past:
    """`is_off` is by day, and `kwh_per_wh` by voltage.

    A followed point counts by its own readings. The rest of a pool counts as its average meter, times
    the number that it will have.
    """
    wh, read, counts, wanted = pools.wh.copy(), pools.read.copy(), pools.counts.copy(), pools.wanted.copy()
    for row, days in enumerate(points.pool):
        held = np.flatnonzero(days != ABSENT)
        is_read = np.isfinite(points.wh[row, held])
        wh[days[held], held] -= np.where(is_read, points.wh[row, held], 0)
        read[days[held], held] -= is_read
        counts[days[held], held] -= 1
        if points.wanted_pool[row] != ABSENT:
            wanted[points.wanted_pool[row]] -= 1
    rest, single = np.flatnonzero(wanted), np.flatnonzero((points.wanted_pool != ABSENT) | points.is_base)
    sizes = np.append(wanted[rest], np.ones(len(single))).astype(np.float64)
    voltage = np.append(pools.voltage[rest], points.voltage[single])
    parts = np.concatenate((_over(np.maximum(wh[rest], 0), read[rest]), points.wh[single]))
    parts *= sizes[:, np.newaxis, np.newaxis]
    # The share of each part that was read, and that was supplied.
    read_share = np.concatenate(
        (np.minimum(read[rest] / sizes[: len(rest), None, None], 1), np.isfinite(points.wh[single]))
    )
    is_supplied = np.concatenate((counts[rest] > 0, points.pool[single] != ABSENT))[..., np.newaxis]
    missed = np.concatenate(
        (1 - read[rest] / np.maximum(counts[rest], 1)[..., np.newaxis], 1 - read_share[len(rest) :])
    )

    is_base = np.append(np.zeros(len(rest), dtype=np.bool_), points.is_base[single])
    unread = np.flatnonzero(~read_share.any(axis=(1, 2)))
    for part in unread[~is_base[unread]]:
        parts[part] = _average_meter(pools, voltage[part]) * sizes[part]
    missed[unread] = 0
    parts = _filled(parts, is_off)
    agreed = points.agreed_wh[single, np.newaxis]
    base = np.minimum(parts[len(rest) :], agreed)
    parts[len(rest) :] = np.where(is_base[len(rest) :, None, None], base, parts[len(rest) :] - base)
    for part in unread[is_base[unread]]:
        parts[part] += agreed[part - len(rest)]

    parts *= kwh_per_wh[voltage, np.newaxis, np.newaxis]
    kwh = parts.sum(axis=0)
    kwh[(parts * missed * is_supplied).sum(axis=0) > MOST_MISSED * kwh] = np.nan
    share = _over((parts * read_share).sum(axis=0), kwh, 1.0)
    is_known = np.isfinite(kwh)
    return Past(
        kwh.astype(np.float32),
        read_days=float(share[is_known].sum()) / kwh.shape[1],
        unread_points=int(sizes[unread].sum()),
        guessed_share=float(_over(parts[unread][:, is_known].sum(), kwh[is_known].sum(), 0.0)),
    )
