"""Where negawatt's rules join a run."""

import hashlib
from bisect import bisect_right
from collections.abc import Iterator
from datetime import date, timedelta
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from django.utils.translation import gettext_noop

from negawatt.calc.deeming import deem_suppression, suppression_corrections
from negawatt.calc.groups import Groups, GroupTerms
from negawatt.calc.volumes import NoBaselineError, SuppressionVolumes, suppression_volumes, without_events_of
from negawatt.models import GroupDay, Membership, SuppressionGroup, Terms
from negawatt.queries.trade_types import is_measured
from settlement.calc.arrays import Ints
from settlement.calc.correction import Corrected, Correction
from settlement.calc.deeming import GroupSplit
from settlement.calc.imbalance import ExtraVolumes
from settlement.calc.market import SUPPRESSION, Market
from settlement.formats.layouts import CORRECTED_PLANS
from settlement.formats.storage.blocks import pack_many, same_block
from settlement.models import Contract, DayResult
from settlement.operations.bulk import insert_rows
from settlement.problems import LIMIT, Problem, Refused
from settlement.queries.extra_rules import Columns, ExtraRules
from settlement.queries.master import in_effect
from settlement.queries.series import Partition

NO_BASELINE = gettext_noop(
    "Group %(group)s suppresses on %(date)s, but its plan has no baseline for site %(site)s. "
    "Import the plan with one, or begin the site's membership later."
)
COLUMNS = (
    "result_id",
    "group",
    "contract",
    "party",
    "demand_contract",
    "holder",
    "retailer",
    "method",
    "block",
)


class _Roster(NamedTuple):
    epoch: int
    terms: list[GroupTerms]
    members: list[tuple[str, str]]
    measured: list[str]  # The contracts of trade types 1-1 and 2.
    digest: str


class NegawattRules(ExtraRules):
    """Settles suppression groups. It reads them once, and numbers them again only when something changes."""

    digested_columns: ClassVar[Columns] = {
        SuppressionGroup: ("group", "contract", "demand_contract", "retailer", "method", "effective_from"),
        Membership: ("group", "supply_point", "valid_from", "valid_to"),
    }
    _roster: _Roster | None = None
    _groups: Groups | None = None

    @cached_property
    def _memberships(self) -> list[tuple[date, date | None, str, str]]:
        as_of = self.master.as_of
        contracts = Contract.as_of(as_of).filter(area=self.area).values("contract")
        groups = SuppressionGroup.as_of(as_of).filter(contract__in=contracts).values("group")
        rows = Membership.as_of(as_of).filter(group__in=groups)
        return list(rows.values_list("valid_from", "valid_to", "group", "supply_point"))

    @cached_property
    def _turning_days(self) -> list[date]:
        periods = {row[:2] for row in self._memberships}
        days = {first for first, _ in periods} | {last + timedelta(days=1) for _, last in periods if last}
        days |= {row.first_date for row in self.master.rows(Terms)}
        return sorted(days | {row.first_date for row in self.master.rows(SuppressionGroup)})

    def _roster_on(self, day: date) -> _Roster:
        epoch = bisect_right(self._turning_days, day)
        if self._roster is None or self._roster.epoch != epoch:
            rows = (in_effect(rows, day) for rows in self.master.by(SuppressionGroup, "group").values())
            terms = sorted(
                GroupTerms(row.contract, row.group, row.demand_contract, row.retailer, row.method)
                for row in rows
                if row and self.master.contract_area(row.contract) == self.area
            )
            members = sorted(row[2:] for row in self._memberships if row[0] <= day <= (row[1] or day))
            measured = sorted({row.contract for row in terms if is_measured(self.master, row.contract, day)})
            # Only groups with sites count, so that the fingerprints of version 0.1.0 stay as they are.
            occupied = {group for group, _ in members} if measured else ()
            unsettled = [row.group for row in terms if row.contract in measured and row.group in occupied]
            text = repr((terms, members, unsettled) if unsettled else (terms, members))
            digest = hashlib.sha256(text.encode()).hexdigest() if terms else ""
            self._roster, self._groups = _Roster(epoch, terms, members, measured, digest), None
        return self._roster

    def _settled(self, day: date, corrected: Corrected) -> Corrected:
        if not corrected.market.is_kind(SUPPRESSION).any():
            return corrected
        return without_events_of(corrected, self._roster_on(day).measured)

    def _groups_on(self, day: date, market: Market) -> Groups:
        roster = self._roster_on(day)
        if self._groups is None or self._groups.market is not market:
            self._groups = Groups.build(market, roster.terms, roster.members)
        return self._groups

    def digest(self, day: date) -> str:
        return self._roster_on(day).digest

    def corrections(self, day: date, corrected: Corrected) -> list[Correction]:
        return list(suppression_corrections(self._settled(day, corrected)))

    def group_splits(self, day: date, corrected: Corrected) -> list[GroupSplit]:
        if not corrected.market.is_kind(SUPPRESSION).any():
            return []
        corrected = self._settled(day, corrected)
        groups = Groups.as_planned(corrected.market, self._roster_on(day).terms, corrected.plans)
        return [deem_suppression(groups, corrected)]

    def sites(self, day: date, market: Market) -> list[tuple[str, str]]:
        if not market.is_kind(SUPPRESSION).any():
            return []
        groups = self._groups_on(day, market)
        contracts = {terms.group: terms.contract for terms in groups.terms}
        return list(dict.fromkeys((contracts[group], site) for group, site in groups.members))

    def needing_no_plan(self, day: date, market: Market) -> set[str]:
        aggregators = (terms.code for terms in market.contracts if terms.kind == SUPPRESSION)
        return {code for code in aggregators if is_measured(self.master, code, day)}

    def volumes(self, day: date, corrected: Corrected, readings_wh: Ints) -> ExtraVolumes:
        if not corrected.market.is_kind(SUPPRESSION).any():
            return ExtraVolumes()
        try:
            groups = self._groups_on(day, corrected.market)
            return suppression_volumes(groups, self._settled(day, corrected), readings_wh)
        except NoBaselineError as error:
            raise Refused(
                Problem.of(NO_BASELINE, group=group, site=site, date=day)
                for group, site in error.members[:LIMIT]
            ) from error

    def keep(self, result: DayResult, volumes: ExtraVolumes) -> None:
        if rows := list(self._group_rows(result, volumes)):
            insert_rows(GroupDay, COLUMNS, rows)

    def differences(self, result: DayResult, volumes: ExtraVolumes) -> list[str]:
        kept = GroupDay.objects.filter(result=result).values_list(*COLUMNS)
        old, new = ({row[:-1]: row[-1] for row in rows} for rows in (kept, self._group_rows(result, volumes)))
        same = {key for key in old.keys() & new.keys() if same_block(old[key], new[key])}
        return sorted({f"group {key[1]}" for key in (old.keys() | new.keys()) - same})

    def _group_rows(self, result: DayResult, volumes: ExtraVolumes) -> Iterator[tuple[Any, ...]]:
        if not isinstance(volumes, SuppressionVolumes):
            return
        holders = {terms.code: terms.holder for terms in volumes.source.market.contracts}
        figures = np.stack(volumes.delivery, axis=1)
        has_plan = volumes.submitted.any(axis=1) | volumes.deemed.any(axis=1)
        rows = np.flatnonzero(has_plan | np.isin(volumes.groups, self._with_corrected_plan(result))).tolist()
        for row, block in zip(rows, pack_many(([], [figures[row]]) for row in rows), strict=True):
            contract, group, demand, retailer, method = volumes.source.terms[row]
            parties = (contract, holders[contract], demand, holders.get(demand, ""), retailer)
            yield result.pk, group, *parties, method, block

    def _with_corrected_plan(self, result: DayResult) -> list[str]:
        """Returns the groups that a result settles on a corrected plan's figures."""
        if not result.corrected_contracts:
            return []
        keys, kwh = Partition(CORRECTED_PLANS, self.area, result.date, self.master.as_of).read_all()
        lines = (keys[row] for row in np.flatnonzero(kwh.any(axis=1)).tolist())
        return [group for _, _, item, group, *_ in lines if item == "suppression"]
