"""Each party's exposure. The account and the deposit are read as they stand, and the rest as last stored."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, TypeVar

from django.db.models import Model, Q, QuerySet, Sum

from billing.calc.exposure import Limits
from billing.exposure_parameters import limits_on
from billing.models import BilledMonth, Conduct, Deposit, ExposureLine, ExposureState, Sign, Source
from billing.models.exposure import SETTLED
from billing.queries.exposure.unpaid import unpaid_by_party
from settlement.models import Contract
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import NO

Row = TypeVar("Row", bound=Model)


@dataclass(slots=True)
class Position:
    """Amounts include tax, and are positive if the party pays. None is a figure that is not known."""

    area: str
    party: str
    limits: Limits
    worked_out_at: datetime | None
    unpaid_yen: int
    settled_yen: int | None
    estimated_yen: int | None
    unknown_days: int  # Each contract's are counted.
    deposit_yen: int
    conduct_first_date: date | None = None
    conduct_last_date: date | None = None
    bought_permille: int | None = None
    usual_permille: int | None = None
    imbalance_permille: int | None = None
    imbalance_kwh: int | None = None
    name: str = ""

    @property
    def exposure_yen(self) -> int:
        return self.unpaid_yen + (self.settled_yen or 0) + (self.estimated_yen or 0)

    @property
    def uncovered_yen(self) -> int:
        return max(self.exposure_yen - self.deposit_yen, 0)

    @property
    def is_complete(self) -> bool:
        return bool(self.worked_out_at) and not self.unknown_days

    @property
    def signs(self) -> list[Sign]:
        shown = {
            Sign.UNCOVERED: self.uncovered_yen >= self.limits.uncovered_yen,
            Sign.BUYS_LESS: self.limits.is_fall(self.bought_permille, self.usual_permille),
            Sign.LARGE_IMBALANCE: self.limits.is_large(self.imbalance_permille, self.imbalance_kwh or 0),
        }
        return [sign for sign, is_shown in shown.items() if is_shown]


def unbilled(lines: QuerySet[ExposureLine], area: str) -> QuerySet[ExposureLine]:
    """A month leaves the stored lines at the moment that its bills enter the accounts."""
    return lines.filter(area=area).exclude(month__in=BilledMonth.objects.filter(area=area).values("month"))


def positions(area: str, today: date, parties: Collection[str] | None = None) -> list[Position]:
    """Returns those of `parties`, or else of all that have a contract, a deposit or an amount in the area."""

    def own(rows: QuerySet[Row]) -> QuerySet[Row]:
        return rows.filter(Q(area=area), Q() if parties is None else Q(party__in=parties))

    limits = limits_on(Master(latest_number()), area, today)
    at = ExposureState.objects.filter(area=area).values_list("worked_out_at", flat=True).first()
    unpaid = unpaid_by_party(area, today, parties)
    is_settled, is_unknown = Q(source__in=SETTLED), Q(source=Source.UNKNOWN)
    sums = (
        unbilled(own(ExposureLine.objects.all()), area)
        .values_list("party")
        .annotate(
            settled=Sum("owed_yen", filter=is_settled, default=0),
            estimated=Sum("owed_yen", filter=~is_settled & ~is_unknown),
            unknown=Sum("days", filter=is_unknown, default=0),
        )
    )
    stored = {party: figures for party, *figures in sums}
    held = own(Deposit.in_force()).filter(valid_from__lte=today).order_by("valid_from")
    deposits = dict(held.values_list("party", "deposit_yen"))
    columns = ("bought_permille", "usual_permille", "imbalance_permille", "imbalance_kwh")
    rows = own(Conduct.objects.all()).values_list("party", "first_date", "last_date", *columns)
    conduct: dict[str, list[Any]] = {party: figures for party, *figures in rows}
    contracts = own(Contract.in_force()).filter(external=NO)
    holders = (contracts.exclude(valid_to__lt=today) if at else contracts).values_list("party", flat=True)

    def position(party: str) -> Position:
        settled, estimated, unknown = stored.get(party, (0, None, 0))
        return Position(
            area,
            party,
            limits,
            at,
            unpaid.get(party, 0),
            int(settled) if at else None,
            int(estimated or 0) if at and not (unknown and estimated is None) else None,
            unknown,
            deposits.get(party, 0),
            *conduct.get(party, ()),
        )

    owing = (party for amounts in (unpaid, deposits) for party, yen in amounts.items() if yen)
    return list(map(position, sorted({*stored, *owing, *holders} if parties is None else parties)))
