"""Reading the forecasts that were made. Each function takes one query, and checks no rights."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import Max, Q

from forecasting.formats.forecasts import WHOLE, Accounts, Figures, unpack_forecasts
from forecasting.models import Forecast
from settlement.queries.master import FEW
from settlement.vocabulary import days_between


@dataclass(frozen=True, eq=False)
class DayForecast:
    """One version of a contract's day."""

    id: int
    contract: str
    date: date
    holder: str
    made_at: datetime
    as_of: int
    accounts: Accounts

    @property
    def whole(self) -> Figures:
        return self.accounts[WHOLE]

    @property
    def members(self) -> Accounts:
        """Returns each retailer's part, the holder's own first, or nothing if the holder is the only one."""
        return {party: figures for party, figures in self.accounts.items() if party != WHOLE}

    def read_until(self, member: str = WHOLE) -> datetime | None:
        return self.accounts[member].read_until(self.date)


Forecasts = dict[tuple[str, date], DayForecast]


def _last(contracts: Collection[str], first: date, last: date, among: Q) -> Forecasts:
    versions = Forecast.objects.filter(among, date__in=days_between(first, last))
    if len(contracts) <= FEW:
        versions = versions.filter(contract__in=contracts)
    newest = versions.values("date", "contract").annotate(last=Max("pk")).values("last")
    columns = ("pk", "contract", "date", "holder", "made_at", "as_of", "block")
    wanted = set(contracts)
    rows = [row for row in Forecast.objects.filter(pk__in=newest).values_list(*columns) if row[1] in wanted]
    unpacked = zip(rows, unpack_forecasts(row[-1] for row in rows), strict=True)
    return {
        (contract, day): DayForecast(pk, contract, day, holder, made_at, as_of, accounts)
        for (pk, contract, day, holder, made_at, as_of, _), accounts in unpacked
    }


def standing(contracts: Collection[str], first: date, last: date, *, at: datetime) -> Forecasts:
    """Returns each day's forecast as it stood at a moment. A closed slot has the one of its gate closure."""
    return _last(contracts, first, last, Q(made_at__lte=at))


def standing_for(contract: str, day: date, *, at: datetime) -> DayForecast | None:
    return standing([contract], day, day, at=at).get((contract, day))


def at_next_day_deadline(contracts: Collection[str], first: date, last: date, *, at: datetime) -> Forecasts:
    """Returns each day's last forecast from before its next-day deadline, of those made by `at`."""
    return _last(contracts, first, last, Q(made_at__lte=at, is_before_deadline=True))
