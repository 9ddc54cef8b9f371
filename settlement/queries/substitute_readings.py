"""Proposing an estimated or agreed reading for the slots that a meter has left without one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache
from typing import NamedTuple

import numpy as np
from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from settlement.actors import Actor
from settlement.calc.arrays import MISSING, SLOTS, Ints, prefer
from settlement.models import Contract, Group, PlantLink, SupplyPoint
from settlement.problems import Problem, Refused
from settlement.queries.changes import latest_number
from settlement.queries.gaps import slot_ranges
from settlement.queries.series import Readings
from settlement.vocabulary import SLOT_LENGTH, days_between, slot_start

MAX_DAYS = 31
DAYS_LOOKED_BACK = 35
NO_SOURCE = gettext_noop("There is no figure to take for %(date)s, slots %(slots)s. Choose another source.")


class Quality(TextChoices):
    ESTIMATE = "estimate", _("Estimated: lets runs go ahead")
    FINAL = "final", _("Agreed: counts as final, so it can be billed")


class Source(TextChoices):
    WEEK_BEFORE = "week_before", _("The latest reading on the same day of the week")
    DAY_BEFORE = "day_before", _("The latest reading on an earlier day")
    ESTIMATE = "estimate", _("The estimate already loaded")
    TYPED = "typed", _("The figures below")


@dataclass(frozen=True)
class SubstituteReading:
    point: str
    first_date: date
    last_date: date
    quality: str
    source: str
    typed_wh: Sequence[int] = ()  # 48 figures for each day alike; MISSING leaves a slot alone.
    replaces: bool = False  # Also the slots that have a reading of this quality.


class TypedFiguresMismatch(Refused):
    """Figures were given for a source other than `typed`, or none for that one."""


class NothingToRecord(Refused):
    """No slot of the period lacks such a reading."""


class ProposedDay(NamedTuple):
    """A day's readings in Wh, as they are and as proposed. They are MISSING where there is none."""

    date: date
    in_force: Ints
    proposed: Ints


def point_area(point: str, actor: Actor) -> str:
    """Returns a plant's or supply point's area, or refuses one outside the actor's areas."""
    groups = PlantLink.in_force().filter(plant=point).values("group")
    as_plant = Group.in_force().filter(group__in=groups).values("contract")
    as_supply = SupplyPoint.in_force().filter(supply_point=point).values("contract")
    contracts = Contract.in_force().filter(area__in=actor.areas)
    if contract := (
        contracts.filter(contract__in=as_plant) | contracts.filter(contract__in=as_supply)
    ).first():
        return contract.area
    raise Refused.because(gettext_noop("Your areas have no plant or supply point %(point)s."), point=point)


def propose_readings(substitute: SubstituteReading, *, actor: Actor, now: datetime) -> list[ProposedDay]:
    """Returns what recording a substitute would store. Slots that have not ended are left alone."""
    if bool(substitute.typed_wh) != (substitute.source == Source.TYPED):
        raise TypedFiguresMismatch.because(gettext_noop("Give figures if take_from is typed, and only then."))
    if not 0 <= (substitute.last_date - substitute.first_date).days < MAX_DAYS:
        raise Refused.because(gettext_noop("Choose a period of 1 to %(days)s days."), days=MAX_DAYS)
    area, as_of = point_area(substitute.point, actor), latest_number()

    @cache
    def stored(day: date) -> tuple[Ints, Ints]:
        readings = Readings(area, day, as_of)
        return readings.final.read({substitute.point: 0})[0], readings.estimate.read({substitute.point: 0})[0]

    def candidates(day: date) -> Iterator[Ints]:
        if substitute.source == Source.TYPED:
            yield np.array(substitute.typed_wh, dtype=np.int64)
        elif substitute.source == Source.ESTIMATE:
            yield stored(day)[1]
        else:
            step = 7 if substitute.source == Source.WEEK_BEFORE else 1
            earlier = (day - timedelta(days=back) for back in range(step, DAYS_LOOKED_BACK + 1, step))
            # What is being replaced is no guide.
            yield from (
                prefer(*stored(d)) for d in earlier if d < substitute.first_date or not substitute.replaces
            )

    days, problems = [], []
    for day in days_between(substitute.first_date, substitute.last_date):
        final, estimate = stored(day)
        best, is_final = prefer(final, estimate), substitute.quality == Quality.FINAL
        # An estimate never overrides a final reading, so none is stored beneath one.
        wanted = (final == MISSING) | (is_final and substitute.replaces)
        wanted &= (estimate == MISSING) | is_final | substitute.replaces
        wanted &= np.arange(SLOTS) < (now - slot_start(day, 0)) // SLOT_LENGTH
        proposed = np.full(SLOTS, MISSING, dtype=np.int64)
        for figures in candidates(day) if wanted.any() else ():
            proposed = prefer(proposed, np.where(wanted, figures, MISSING))
            if proposed[wanted].min() > MISSING:
                break
        lacking = np.flatnonzero(wanted & (proposed == MISSING)) + 1
        if len(lacking) and substitute.source != Source.TYPED:
            problems.append(Problem.of(NO_SOURCE, date=day, slots=slot_ranges(lacking.tolist())))
        elif proposed.max() > MISSING:
            days.append(ProposedDay(day, best, proposed))
    if problems:
        raise Refused(problems)
    if not days:
        raise NothingToRecord.because(
            gettext_noop("No slot that has ended lacks such a reading in this period.")
        )
    return days
