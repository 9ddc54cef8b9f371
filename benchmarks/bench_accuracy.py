"""The forecast's error on real and generated loads, as a share of that of the same slot last week."""

from datetime import date

import numpy as np

from benchmarks.harness import SHARED, report
from tests.forecasting import loads
from tests.forecasting.loads import TEN_ON_THE_DAY_BEFORE, Load, Replay, replay, replay_slots

WARM_UP = 91  # Days before the first forecast: April to June, for Tokyo in 2025.


def show(what: str, made: Replay, at_most: float | None = None) -> None:
    detail = f"error {made.error:.1%}, in range {made.coverage:.0%}"
    report(f"{what:<38}{detail}", made.ratio, "x", at_most=at_most)


def days_of(load: Load) -> np.ndarray:
    return np.arange(WARM_UP, len(load.kwh))


def at_gate_closure(load: Load, unread: int, every: int) -> Replay:
    """One slot in `every`, starting a slot later each day."""
    days = days_of(load)[:, None]
    slots = np.arange(0, 48, every) + days % every
    return replay_slots(load, np.broadcast_to(days, slots.shape).ravel(), slots.ravel(), unread)


def in_detail(name: str, load: Load, every: int, targets: tuple[float | None, float | None]) -> None:
    days = days_of(load)
    print(f"  {name}")
    show("  from 10:00 on the day before", replay(load, days), targets[0])
    show("  at gate closure, readings 1 h old", at_gate_closure(load, 4, every), targets[1])
    show("  readings up to 1 h before the slot", at_gate_closure(load, 2, 8))
    show("  from 10:00 two days before", replay(load, days, TEN_ON_THE_DAY_BEFORE - 48))
    for history in (3, 7, 14, 28):
        show(f"  {history} days of history", replay(load, days, history=history))
    for stale in (3, 7, 14, 30):
        show(f"  readings end {stale} days before", replay(load, days, -48 * stale))


def real() -> None:
    tokyo = loads.tokyo(SHARED)
    assert tokyo.days_from(date(2025, 7, 1))[0] == WARM_UP
    in_detail("Tokyo, July 2025 to January 2026", tokyo, 1, (0.52, 0.20))
    in_detail("The site in Tokachi, April to December", loads.site(SHARED), 8, (None, None))
    for year in (2021, 2022):
        load = loads.tokyo_hourly(SHARED, year)
        show(f"Tokyo by the hour, {year}", replay(load, days_of(load)))


def generated() -> None:
    rng = np.random.default_rng(0)
    for kind in loads.KINDS:
        load = loads.generated(kind, seed=1)  # The model was chosen on seed 0.
        days = days_of(load)
        show(f"Generated: {kind}", replay(load, days))
        roughly = load.temperatures + rng.normal(0, 1.5, (len(load.kwh), 1))
        show("  with temperatures, 1.5 degrees out", replay(load, days, temperatures=roughly))
        show("  7 days of history", replay(load, days, history=7))


if __name__ == "__main__":
    if (SHARED / "data/load").is_dir():
        real()
    else:
        print("  Real loads are skipped: the folder ../shared, with the published data, is not there.")
    generated()
