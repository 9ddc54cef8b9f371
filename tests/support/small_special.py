"""FIT schemes, balancing slots, split supply and corrected plans for the small area."""

from tests.support import small_area as small
from tests.support.small_area import DAY, series

# A second retailer, with no supply point of its own.
BASE_SUPPLIER = (
    "party,name,registration_number,address\n0005,Basalt Energy,,\n",
    "contract,party,kind,area,valid_from,valid_to\nLBASE,0005,demand,tokyo,2016-04-01,\n",
)


def scheme(group, contract, name):
    return f"group,contract,name,scheme\n{group},{contract},{group},{name}\n"


def spot(yen, day=DAY):
    return series("date,spot_area", [(f"{day},tokyo", yen)])


def avoidable(yen, day=DAY):
    return series("date,cost_area", [(f"{day},tokyo", yen)])


def balancing(group, flag=1):
    return series("group,date,role", [(f"{group},{DAY},balancing", flag)])


def split(kwh, point="0301", base="LBASE", day=DAY):
    return series("supply_point,date,base_contract", [(f"{point},{day},{base}", kwh)])


def corrected(*lines):
    """Takes lines as `small_area.plans` does."""
    return small.plans(lines).replace("date,", "date,corrected_by,").replace(f"{DAY},", f"{DAY},OCCTO,")
