"""How a load that is free of the calendar moves on from its newest reading.

Each series is cut into rounds of 48 slots, the last ending with its newest reading. The end of every earlier
round is then an example of the same task: the same time of day, and the same distance ahead. Each distance
has its own ridge regression, which shares examples with the distances beside it, and which falls back on
fixed coefficients where examples are few. Arrays are [series, 48, rounds].
"""

from functools import cache

import numpy as np

from forecasting.calc.arrays import Floats, distances, fading, mean_where, neighbours, solve_ridge
from settlement.calc.arrays import SLOTS, Flags

EXAMPLES = 63  # The newest rounds. Older ones would have next to no weight.
HALF_LIFE = 18  # Of an example's weight, in days.
PRIOR_WEIGHT = 8  # In examples.
FURTHEST = 14  # Rounds ahead that get a fit of their own.
SAME_WEEKDAY = 0  # The place of the one term that depends on how many rounds ahead the target is.


@cache
def _memory(rounds: int, half_life: float, every: int) -> Floats:
    age = -distances(rounds)
    return np.where((age >= 0) & (age % every == 0), fading(abs(age), half_life), 0)


def _earlier(values: Floats, rounds: int = 1) -> Floats:
    return values[..., (np.arange(values.shape[-1]) - rounds).clip(0)]


def _without_freaks(load: Floats, known: Flags) -> Floats:
    """Pulls in a slot that lies far from the same slot on both sides, such as an outage or a misread meter.

    A change that lasts is kept. The newest round may be the start of one, so only a leap in it is cut.
    """
    steps = mean_where(abs(np.diff(load)), known[..., 1:] & known[..., :-1], 2)
    room = 0.2 + 3 * np.minimum(steps, 0.3)
    beside = np.pad(np.where(known, load, np.nan), ((0, 0), (0, 0), (1, 1)), constant_values=np.nan)
    before, after = beside[..., :-2], beside[..., 2:]
    least, most = np.minimum(before, after) - room, np.maximum(before, after) + room
    most[..., -1] = before[..., -1] + room[..., 0] + 1
    return np.asarray(np.fmin(np.fmax(load, least), most))


def _first_coefficients(ahead: Floats) -> Floats:
    """[48, terms], in the order of `Drift.terms`: the newest surprise fades quickly, and then slowly."""
    hours, days = np.exp(-ahead / 14), np.exp(-ahead / (3 * SLOTS))
    newest = 0.9 * hours + 0.3 * days * (1 - hours)
    none = np.zeros(SLOTS)
    by_slot = [none + 0.1, none, 0.2 * days, none, none, none]
    by_round = [newest, none, -0.2 * newest, 0.2 * newest, none, -0.4 * newest, -0.1 * newest]
    return np.stack(by_slot + by_round, axis=1).astype(np.float32)


class Drift:
    def __init__(self, load: Floats, known: Flags) -> None:
        rounds = load.shape[2]
        present = known.astype(np.float32)
        load = _without_freaks(load, known) * present

        def profile(half_life: float, otherwise: Floats, every: int = 1) -> Floats:
            """Each slot's average up to and including each round."""
            memory = _memory(rounds, half_life, every)
            return (load @ memory + 1e-4 * otherwise) / (present @ memory + 1e-4)

        usual = profile(16, mean_where(load, present, (1, 2)))
        lately = profile(3, usual) - usual
        seen = np.cumsum(present, axis=2)
        surprise = (load - _earlier(usual)) * present * (seen > 1)
        newest, hour, day = surprise[:, -1:], _over(surprise, 2), _over(surprise, SLOTS)
        # How strongly each slot has lately shared in a whole day's surprise: afternoons do in summer.
        memory = _memory(rounds, 10, 1)
        share = ((surprise * day) @ memory / (day**2 @ memory + 1e-6) - 1).clip(-2, 2)
        weekday = profile(14, usual, every=7) - usual
        terms = [
            weekday,
            neighbours(SLOTS, 2) @ surprise,
            lately,
            profile(40, usual) - usual,
            neighbours(SLOTS, 1) @ usual - usual,
            share * (hour + day) / 2,
            newest,
            _over(surprise[:, :-1], 2) - newest,
            _over(surprise[:, :-3], 5) - newest,
            _over(surprise[:, :-8], 12) - newest,
            day,
            _earlier(_over(lately, 2)),
            _earlier(hour),
        ]
        kept = np.s_[..., -EXAMPLES:]
        self.terms = np.empty((len(load), SLOTS, len(terms) + 1, EXAMPLES), dtype=np.float32)
        for place, term in enumerate(terms):
            self.terms[:, :, place] = term[kept]
        self.load, self.present, self.usual, self.weekday = load[kept], present[kept], usual[kept], weekday
        self.example = present[:, -1:][kept] * (seen[kept] > 1) * fading(np.arange(EXAMPLES)[::-1], HALF_LIFE)
        self.now = (usual + lately)[..., -1]

    def ahead(self, rounds: int, chosen: Flags) -> tuple[Floats, Floats, Floats]:
        """For the chosen series, the slots of the round that is `rounds` after the last.

        Returns the forecast [series, 48], and the examples' errors and weights by the round of their target.
        """
        terms, usual = self.terms[chosen], self.usual[chosen]
        terms[:, :, SAME_WEEKDAY] = _earlier(self.weekday[chosen], -rounds % 7)[..., -EXAMPLES:]
        ahead = np.arange(1.0, SLOTS + 1) + (rounds - 1) * SLOTS
        first = usual + (_first_coefficients(ahead)[:, None] @ terms[:, :, :-1])[:, :, 0]
        missed = self.load[chosen][..., rounds:] - first[..., :-rounds]
        weights = self.present[chosen][..., rounds:] * self.example[chosen][..., :-rounds]
        examples = terms[..., :-rounds]
        examples[:, :, -1] = missed
        size = abs(missed)
        robust = weights / np.maximum(1, size / (1.5 * mean_where(size, weights, 2) + 1e-6))

        pool = neighbours(SLOTS, np.minimum(0.3 + 0.1 * ahead, 5))
        products = (examples * robust[:, :, None]) @ examples.mT
        products = (pool @ products.reshape(len(terms), SLOTS, -1)).reshape(products.shape)
        squares = products.diagonal(axis1=2, axis2=3) / (pool @ robust.sum(2, keepdims=True) + 1e-6)
        penalties = PRIOR_WEIGHT * (0.3 * squares[..., -1:] + 0.03 * squares[..., :-1]) + 1e-7
        found = solve_ridge(products[..., :-1, :-1], products[..., :-1, -1:], penalties).astype(np.float32)
        fitted = (found.mT @ terms[:, :, :-1])[:, :, 0]
        return first[..., -1] + fitted[..., -1], abs(missed - fitted[..., :-rounds]), weights


def _over(values: Floats, slots: int) -> Floats:
    """The mean of each round's last slots."""
    return np.asarray(values[:, -slots:].mean(1, keepdims=True))


def first_error(load: Floats, known: Flags) -> Floats:
    """[series, 48, 1]: the error to expect while examples are few, from how far one day is from the next."""
    pairs, pool = known[..., 1:] & known[..., :-1], neighbours(SLOTS, 3)
    total = pool @ (abs(np.diff(load)) * pairs).sum(2, keepdims=True)
    return np.asarray((total + 0.1) / (pool @ pairs.sum(2, keepdims=True, dtype=np.float32) + 1))


def expected_error(errors: Floats, weights: Floats, alike: Flags, first: Floats) -> Floats:
    """[series, 48]: the examples' mean error, mostly of those that are `alike` in being a day off or not."""
    weights = weights * np.where(alike, np.float32(1), np.float32(0.15))
    pool = neighbours(SLOTS, 1)
    total, count = (pool @ each.sum(2, keepdims=True) for each in (errors * weights, weights))
    # A fit does better on its own examples than on new days, the more so the fewer they are.
    examples = pool @ (weights > 0).sum(2, keepdims=True, dtype=np.float32)
    doubt = 0.01 + 8 * fading(examples, 2)
    return np.asarray((total * (1 + 10 / (examples + 2)) + doubt * first) / (count + doubt))[..., 0]
