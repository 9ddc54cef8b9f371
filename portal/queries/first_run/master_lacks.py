"""The supply points, plants, sites and loss rates that a month's contracts lack."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from django.core.cache import cache
from django.db.models import Count, DateField, Max, Value
from django.db.models.functions import Coalesce, Greatest, Least
from django.utils.translation import gettext

from negawatt.formats import layouts as negawatt_layouts
from negawatt.models import Agreement, Membership, SuppressionGroup, Terms
from portal.queries.first_run.books import Books, Lack
from settlement.formats import layouts
from settlement.models import Change, Contract, Group, LossRate, PlantLink, SupplyPoint
from settlement.models.master import GroupRow, Period
from settlement.queries.master import in_effect
from settlement.vocabulary import Area, ContractKind, Voltage, days_between, month_end

REMEMBER_SECONDS = 3600


class Supplied(NamedTuple):
    """Supply points that are alike in a month."""

    contract: str
    voltage: str
    first: date
    last: date
    points: int


def _supplied(books: Books) -> list[Supplied]:
    """Returns the points of own contracts and the sites of suppression groups, counted by the database."""
    first, last = (Value(day, DateField()) for day in (books.month, month_end(books.month)))
    begun = SupplyPoint.as_of(books.as_of).filter(valid_from__lte=last).exclude(valid_to__lt=first)
    sites = Membership.as_of(books.as_of).filter(valid_from__lte=last).exclude(valid_to__lt=first)
    own = list(books.valid_days)
    others = begun.filter(supply_point__in=sites.values("supply_point")).exclude(contract__in=own)
    return [
        Supplied(*row)
        for points in (begun.filter(contract__in=own), others)
        for row in points.values_list(
            "contract", "voltage", Greatest("valid_from", first), Least(Coalesce("valid_to", last), last)
        ).annotate(Count("pk"))
    ]


class Points:
    """What is metered in a month, without reading every supply point."""

    def __init__(self, books: Books) -> None:
        self._books, self._master = books, books.master

    @cached_property
    def supplied(self) -> list[Supplied]:
        books = self._books
        changes = Change.objects.filter(touches_master=True, number__lte=books.as_of)
        number = changes.aggregate(last=Max("number"))["last"]
        key = f"supplied:{number}:{books.month}:{'-'.join(sorted(books.viewer.areas))}"
        return cache.get_or_set(key, lambda: _supplied(books), REMEMBER_SECONDS) or []

    def groups(self, contract: Contract, day: date) -> list[GroupRow]:
        model = Group if contract.kind == ContractKind.GENERATION else SuppressionGroup
        codes = {row.group for row in self._master.by(model, "contract").get(contract.contract, ())}
        rows = (in_effect(self._master.groups[code], day) for code in sorted(codes))
        return [row for row in rows if row and row.contract == contract.contract]

    def _members(self, contract: Contract, group: str) -> list[Period]:
        model = PlantLink if contract.kind == ContractKind.GENERATION else Membership
        return [row for row in self._master.by(model, "group").get(group, ()) if isinstance(row, Period)]

    @cached_property
    def counts(self) -> dict[str, dict[date, int]]:
        """Maps each contract and day to the number of its supply points, plants or sites."""
        counts = {code: dict.fromkeys(days, 0) for code, days in self._books.valid_days.items()}
        for row in self.supplied:
            for day in counts.get(row.contract, ()):
                counts[row.contract][day] += row.points * (row.first <= day <= row.last)
        for contract in (row for row in self._books.contracts if row.kind != ContractKind.DEMAND):
            members: dict[str, list[Period]] = {}
            for day in counts[contract.contract]:
                for group in (row.group for row in self.groups(contract, day)):
                    if group not in members:
                        members[group] = self._members(contract, group)
                    counts[contract.contract][day] += sum(row.covers(day) for row in members[group])
        return counts

    def _before_a_suppression_group(self, contract: Contract, days: list[date]) -> Iterator[Lack]:
        needs = (
            (Terms, gettext("%(contract)s (%(area)s) has no suppression terms.")),
            (Agreement, gettext("%(contract)s (%(area)s) has no adjustment agreement with a retailer.")),
        )
        for model, message in needs:
            if not self._master.by(model, "contract").get(code := contract.contract):
                rows = [{"contract": code}]
                yield Lack.of(model.layout, message, days, area=contract.area, contract=code, rows=rows)

    def _lacks_of(self, contract: Contract, days: list[date]) -> Iterator[Lack]:
        code, area = contract.contract, contract.area
        if contract.kind == ContractKind.DEMAND:
            message = gettext("%(contract)s (%(area)s) has no supply points on %(days)s.")
            holder = self._master.contract_on(code, days[0]) or contract
            rows = [{"contract": code, "retailer": holder.party}]
            yield Lack.of(layouts.SUPPLY_POINTS, message, days, area=area, contract=code, rows=rows)
            return
        if contract.kind == ContractKind.GENERATION:
            group_layout, member_layout = layouts.GROUPS, layouts.PLANTS
            no_group = gettext("%(contract)s (%(area)s) has no generation group on %(days)s.")
            no_members = gettext("%(contract)s (%(area)s) has no plants on %(days)s.")
        else:
            group_layout, member_layout = negawatt_layouts.GROUPS, negawatt_layouts.SITES
            no_group = gettext("%(contract)s (%(area)s) has no suppression group on %(days)s.")
            no_members = gettext("%(contract)s (%(area)s) has no sites on %(days)s.")
            yield from self._before_a_suppression_group(contract, days)
        if without := [day for day in days if not self.groups(contract, day)]:
            yield Lack.of(
                group_layout, no_group, without, area=area, contract=code, rows=[{"contract": code}]
            )
        rows = [{"group": row.group} for row in self.groups(contract, days[-1])]
        yield Lack.of(member_layout, no_members, days, area=area, contract=code, rows=rows)

    def lacks(self) -> Iterator[Lack]:
        for contract in self._books.contracts:
            if days := [day for day, count in self.counts[contract.contract].items() if not count]:
                yield from self._lacks_of(contract, days)

    def lacking_loss_rates(self) -> Iterator[Lack]:
        """Yields each area and voltage that has supply points before its first loss rate."""
        needed: dict[tuple[str, str], set[date]] = defaultdict(set)
        for row in self.supplied:
            days = days_between(row.first, row.last)
            valid = self._books.valid_days.get(row.contract, days)
            needed[self._master.contract_area(row.contract), row.voltage].update(set(days) & set(valid))
        rates = self._master.rows(LossRate)
        for area in (area for area in Area.values if area in self._books.viewer.areas):
            for voltage in Voltage:
                starts = (rate.valid_from for rate in rates if (rate.area, rate.voltage) == (area, voltage))
                start = min(starts, default=date.max)
                if days := sorted(day for day in needed[area, voltage.value] if day < start):
                    message = (
                        gettext("%(area)s, %(voltage)s: no loss rate from %(first)s.")
                        if start == date.max
                        else gettext("%(area)s, %(voltage)s: no loss rate from %(first)s until %(start)s.")
                    )
                    rows = [{"area": area, "voltage": voltage.value, "valid_from": days[0]}]
                    about: dict[str, Any] = {"voltage": voltage.label, "first": days[0], "start": start}
                    yield Lack.of(layouts.LOSS_RATES, message, days, area=area, rows=rows, **about)
