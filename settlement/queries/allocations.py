"""The notice of allocated volumes: what a contract was told of each plant, before and after correction."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from django.db.models import QuerySet

from settlement.calc.filling import LOADED
from settlement.formats.reports.allocations import Notice, PlantNotice
from settlement.formats.storage.results import ContractFigures, unpack_contract
from settlement.models import ContractDay, Group, PlantLink, Run
from settlement.queries.bases import Basis
from settlement.queries.charges import Account
from settlement.queries.filled import filled_points
from settlement.queries.statements import party_names, shares_filled
from settlement.vocabulary import StageName


def links_of_plants(contract: str, first: date, last: date, as_of: int) -> QuerySet[PlantLink]:
    """Returns every buyer's link to the plants that a contract's groups have bought from in a period."""
    links = PlantLink.as_of(as_of).filter(valid_from__lte=last).exclude(valid_to__lt=first)
    groups = Group.as_of(as_of).filter(contract=contract).values("group")
    return links.filter(plant__in=links.filter(group__in=groups).values("plant"))


def _figures(basis: Basis, contract: str, holder: str) -> Iterator[tuple[date, ContractFigures]]:
    rows = ContractDay.objects.filter(
        result__in=basis.days().values("result"), contract=contract, party=holder
    )
    for day, block in rows.values_list("result__date", "block"):
        yield day, unpack_contract(contract, block)


def notice(run: Run, contract: str, holder: str) -> Notice:
    """Returns the notice that sets `run` against the other published stage of its days: 確報 or 修正報."""
    is_after = run.stage == StageName.SHUSEIHO
    stage = StageName.KAKUHO if is_after else StageName.SHUSEIHO
    other = Basis.published(area=run.area, stage=stage, first=run.first_date, last=run.last_date)
    bases = (other, Basis.of_run(run)) if is_after else (Basis.of_run(run), other)
    before, after = (dict(_figures(basis, contract, holder)) for basis in bases)

    plants: dict[tuple[str, str], PlantNotice] = {}
    for days, side in ((before, "before"), (after, "after")):
        for day, figures in days.items():
            for row in figures.plants:
                if (key := (row.plant, row.group)) not in plants:
                    plants[key] = PlantNotice(*key)
                getattr(plants[key], side)[day] = row

    account, filled_slots = Account(contract, holder), defaultdict[str, dict[date, int]](dict)
    filled = shares_filled(bases[0]).get(account)
    for point in filled_points(bases[0].days(), account) if filled else ():
        filled_slots[point.point][point.date] = int((point.source != LOADED).sum())

    buyers: dict[str, list[PlantLink]] = {}
    for link in links_of_plants(contract, run.first_date, run.last_date, run.as_of):
        buyers.setdefault(link.plant, []).append(link)
    for plant in plants.values():
        links = buyers.get(plant.plant, [])
        plant.name = next((link.name for link in links if link.group == plant.group), "")
        others = [link for link in links if link.group != plant.group]
        plant.filled_slots = filled_slots.get(plant.plant, {})
        plant.is_shared = any(link.covers(day) for link in others for day in plant.dates)
    return Notice(
        area=run.area,
        contract=contract,
        holder=holder,
        name=party_names([holder], run.as_of).get(holder, ""),
        first_date=run.first_date,
        last_date=run.last_date,
        stage_before=bases[0].stage,
        days_before=len(before),
        days_after=len(after),
        plants=[plants[key] for key in sorted(plants)],
        filled=filled,
        corrected_dates=sorted(day for day, figures in after.items() if figures.own_plans),
    )
