"""Split supply, balancing slots and corrected plans for the tiny market, in which B is a base supplier."""

from tests.pricing.scene import series
from tests.support import tiny

BASE = (
    "party,name,registration_number,address\n0005,Base,,\n",
    "contract,party,kind,area,valid_from,valid_to\nB,0005,demand,tokyo,2020-01-01,\n",
)
PLAN_COLUMNS = "item,group,point,counterparty,priority,sub_priority"


def split(kwh, point="01", base="B", day=tiny.DAY):
    return series("supply_point,date,base_contract", [(f"{point},{day},{base}", kwh)])


def balancing(flag, group="G1", day=tiny.DAY):
    return series("group,date,role", [(f"{group},{day},balancing", flag)])


def corrected(*lines, day=tiny.DAY):
    """A line is a contract, its cells from the item on, and its kWh."""
    rows = [(f"{contract},{day},occto,{cells}", kwh) for contract, cells, kwh in lines]
    return series(f"contract,date,corrected_by,{PLAN_COLUMNS}", rows)
