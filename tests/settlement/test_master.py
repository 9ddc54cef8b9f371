"""Master data: its checks, its versions, and the database's own constraints."""

from datetime import timedelta

import pytest
from django.db import IntegrityError, transaction
from django.db.models.signals import post_init
from django.utils import timezone

from portal.demo.market import DEMO, Market
from settlement.actors import Actor
from settlement.models import (
    Change,
    Charge,
    Contract,
    ContractDay,
    Group,
    LossRate,
    Parameter,
    Party,
    PlantLink,
    PlanVersion,
    Run,
    RunDay,
    SupplyPoint,
)
from settlement.operations.catalogue import SETTLEMENT
from settlement.parameters import TAX_PERCENT
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.days import DayInputs
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from tests.random_market import ORIGIN
from tests.settlement.scene import (
    DAY,
    NEXT_DAY,
    contract,
    demand,
    open_market,
    parties,
    plans,
    prices,
    readings,
    table,
)
from tests.support.snapshots import scene_fixture
from tests.support.world import import_market, import_text, settle

pytestmark = pytest.mark.django_db


@scene_fixture
def market():
    open_market(groups={"B1": "GX"}, plants={"P1": ["B1"]}, retailers=["LA"], elsewhere=["GO", "LO"])
    import_text(table("groups", ("BO", "GO", "BO")))


def point(code="S2", contract="LA", retailer="PLA", first=ORIGIN):
    return table("supply_points", (code, code, "low", contract, retailer, first, ""))


def parameter(name, value, area="", first=DAY):
    return table("parameters", (name, area, value, first, "The tariff"))


FAULTS = [
    (table("contracts", contract("LB", party="NOBODY")), "party", "no party"),
    (table("contracts", contract("JSPT9", party="PLA")), "contract", "the exchange's"),
    (table("contracts", contract("LB", party="PLA", first=NEXT_DAY, last=DAY)), "valid_to", "ends before"),
    (table("contracts", contract("LB", party="PLA"), contract("LB", party="PGX")), "contract", "same key"),
    (table("contracts", (*contract("LA", area="kansai"), DAY), dated=True), "area", "only in their holder"),
    (table("contracts", (*contract("LB", party="PLA"), DAY), dated=True), "effective_from", "first holder"),
    (
        table("contracts", ("LA", "PLA", "generation", "tokyo", ORIGIN, "")),
        "contract",
        "a demand contract is",
    ),
    (table("groups", ("B2", "NONE", "B2")), "contract", "no contract"),
    (table("groups", ("B2", "LA", "B2")), "contract", "a generation contract is needed"),
    (table("groups", ("LA", "GX", "LA")), "group", "already has this code"),
    (table("groups", ("B1", "GO", "B1", DAY), dated=True), "contract", "another area"),
    (table("plants", ("P2", "P2", "NONE", ORIGIN, "")), "group", "no group"),
    (table("plants", ("P1", "P1", "BO", ORIGIN, "")), "group", "in one area"),
    (table("plants", ("P1", "P1", "B1", DAY, "")), "valid_from", "overlap"),
    (point(contract="GX"), "contract", "a demand contract is needed"),
    (point(retailer="NOBODY"), "retailer", "no party"),
    (point("SLA", first=DAY), "valid_from", "overlap"),
    (point("SLA", contract="LO", first=DAY), "contract", "another area"),
    (point("P1"), "supply_point", "A plant has the same code"),
    (parameter("tax", 10), "parameter", "must be one of"),
    (parameter("tax_percent", 101), "value", "between 0 and 100"),
    (parameter("zero_lines_skip", 0.5), "value", "whole number"),
]


@pytest.mark.parametrize(("file", "column", "cause"), FAULTS, ids=[fault[2] for fault in FAULTS])
def test_inconsistent_master_data_is_refused_whole(market, file, column, cause):
    before = latest_number()
    with pytest.raises(Refused) as refused:
        import_text(file, parties("INNOCENT"))
    assert [(p.file, p.column) for p in refused.value.problems if cause in p.cause] == [("1.csv", column)]
    assert latest_number() == before
    assert not Party.objects.filter(party="INNOCENT").exists()


@pytest.mark.parametrize(
    "file",
    [point(), table("contracts", contract("LO", area="tokyo")), parameter("tax_percent", 5)],
    ids=["another area's", "moved out of theirs", "every area's"],
)
def test_a_clerk_changes_only_their_own_areas(market, file):
    with pytest.raises(Refused, match="not one of your areas"):
        import_text(file, actor=Actor("clerk", areas=frozenset(["tohoku"])))


def test_an_earlier_number_still_reads_the_earlier_version(market):
    before = latest_number()
    import_text(table("contracts", contract("LA", party="PGX", last=DAY)))
    old, new = Master(before), Master(latest_number())
    assert (old.contract_on("LA", NEXT_DAY).party, new.contract_on("LA", DAY).party) == ("PLA", "PGX")
    assert new.contract_on("LA", NEXT_DAY) is None
    assert Master(0).contract("LA") is None


def test_an_areas_own_parameter_wins_over_later_ones_for_every_area():
    import_text(parameter("tax_percent", 5, "tokyo"), parameter("tax_percent", 20, first=NEXT_DAY))
    master, days = Master(latest_number()), (DAY - timedelta(days=1), DAY, NEXT_DAY)
    assert [master.parameter(TAX_PERCENT, "tokyo", day) for day in days] == [10, 5, 5]
    assert [master.parameter(TAX_PERCENT, "kansai", day) for day in days] == [10, 10, 20]


def test_a_look_at_one_contract_builds_no_instances_of_the_others():
    import_market(Market(DEMO), DAY)
    built = []

    def note(instance, **_):
        built.append(instance)

    post_init.connect(note)
    try:
        master = Master(latest_number())
        assert master.contract_on("G0013", DAY).party == "40013"
        inputs = DayInputs(Markets(master, "tokyo", extra=SETTLEMENT.extra, only=["G0013"]), DAY)
        assert inputs.corrected.deemed.link_submitted.any()
        assert inputs.readings.best(inputs.market.point_index)[1] == 0
    finally:
        post_init.disconnect(note)
    assert [str(row) for row in built if isinstance(row, Contract | Group | PlantLink | SupplyPoint)] == [
        "G0013"
    ]


BREACHES = [
    (Contract, {"kind": "storage"}),
    (Contract, {"area": "mars"}),
    (Contract, {"valid_to": ORIGIN - timedelta(days=1)}),
    (Contract, {"contract": "SAME"}),
    (Party, {"until": 1}),
    (SupplyPoint, {"voltage": "medium"}),
    (LossRate, {"percent": -1}),
    (Parameter, {"source": ""}),
    (Change, {"withdrawn_in": 1}),
    (Change, {"number": 1}),
    (PlanVersion, {"first_slot": 48}),
    (Run, {"is_trial": True}),
    (Run, {"state": "pending"}),
    (Run, {"last_date": ORIGIN}),
    (RunDay, {"tax_rate": -1}),
    (ContractDay, {"block": None}),
    (Charge, {"shortage_yen": -1}),
    (Charge, {"contract": "SAME", "party": "SAME"}),
]


def test_the_database_itself_refuses_what_can_never_be_right(market):
    import_text(plans(LA=[demand(1)]), readings(P1=1, SLA=1), prices(), now=timezone.now())
    settle("tokyo", DAY)
    for model, values in BREACHES:
        with pytest.raises(IntegrityError), transaction.atomic():
            model.objects.update(**values)
