"""Working out a month's scorecards from the runs that its statements show. Nothing is written."""

import hashlib
from collections import defaultdict
from collections.abc import Collection
from datetime import date
from functools import cache
from typing import NamedTuple

from django.db.models import Count, Sum

from portal.models import Scorecard, ScoredDay, ScoredMonth
from portal.queries.scorecards.days import day_tallies, packed, unpacked
from portal.queries.scorecards.measures import Tally, medians
from settlement.models import Contract, Run
from settlement.queries.bases import Basis
from settlement.queries.master import Master
from settlement.queries.statements import monthly_bases, standing
from settlement.vocabulary import Area, month_end

METHOD_VERSION = 1  # Raise it when a tally comes out differently, so that no stored one is reused.


def run_marks(areas: Collection[str] = Area.values) -> dict[str, str]:
    """Returns for each area with a published run a text that changes when one is published or taken back."""
    runs = Run.objects.filter(area__in=areas, published_at__isnull=False).values_list("area")
    return {
        area: f"{METHOD_VERSION} {count} {total}"
        for area, count, total in runs.annotate(Count("pk"), Sum("pk"))
    }


def stale_areas(areas: Collection[str] = Area.values) -> list[str]:
    """Returns those whose scorecards do not follow their published runs."""
    stored = ScoredMonth.objects.filter(area__in=areas).values_list("area", "runs").distinct()
    return sorted({area for area, _ in set(stored) ^ set(run_marks(areas).items())})


def standing_bases(area: str) -> dict[date, Basis]:
    """Returns by month, the latest first, the runs at the stage that its statements open at."""
    runs = list(Run.objects.filter(area=area, published_at__isnull=False))
    if not runs:
        return {}
    first, last = min(run.first_date for run in runs), max(run.last_date for run in runs)
    ranked = standing(monthly_bases(runs, first, last))
    bases = {basis.first_date.replace(day=1): basis for basis in reversed(ranked)}
    return {month: bases[month] for month in sorted(bases, reverse=True)}


def stamp_of(basis: Basis) -> str:
    return hashlib.sha256(repr((METHOD_VERSION, basis.run_ids)).encode()).hexdigest()


class WorkedMonth(NamedTuple):
    """Unsaved rows."""

    days: list[ScoredDay]
    cards: list[Scorecard]
    medians: dict[str, dict[str, tuple[int, int]]]


def _scored_days(month: date, basis: Basis) -> list[ScoredDay]:
    rows = ScoredDay.objects.filter(area=basis.area, date__range=(month, month_end(month)))
    stored, master, days = dict(rows.values_list("stamp", "block")), cache(Master), []
    for day, result, fingerprint in basis.days().values_list("date", "result", "result__fingerprint"):
        stamp = hashlib.sha256(repr((METHOD_VERSION, result, fingerprint)).encode()).hexdigest()
        block = stored.get(stamp) or packed(day_tallies(master(basis.runs[day].as_of), day, result))
        days.append(ScoredDay(area=basis.area, date=day, stamp=stamp, block=block))
    return days


def work_out_month(month: date, basis: Basis) -> WorkedMonth:
    days = _scored_days(month, basis)
    held: dict[tuple[str, str], dict[date, Tally]] = defaultdict(dict)
    for day in days:
        for holding, tally in unpacked(day.block).items():
            held[holding][day.date] = tally
    kinds = dict(Contract.objects.filter(area=basis.area).order_by("pk").values_list("contract", "kind"))
    cards, by_party = [], defaultdict(list)
    for (contract, party), tallies in sorted(held.items()):
        kind, total = kinds[contract], Tally.total(tallies.values())
        shares = total.shares(kind)
        card = Scorecard(
            area=basis.area,
            month=month,
            contract=contract,
            party=party,
            kind=kind,
            stage=basis.stage,
            first_date=min(tallies),
            last_date=max(tallies),
            **total._asdict(),
            **shares._asdict(),
        )
        if shares.late_permille is None:
            card.late_days = None
        if shares.unplanned_permille is None:
            card.unplanned_days = None
        cards.append(card)
        by_party[kind, party].append(total)
    return WorkedMonth(days, cards, medians(by_party))
