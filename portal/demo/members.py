"""The group with members: a sharing rule from this month on."""

from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market import Table
from settlement.formats import layouts
from settlement.models import SupplyPoint
from settlement.vocabulary import Sharing

ORDER = 12


def choose_rule(demo: Demo, member: str) -> None:
    contract = SupplyPoint.in_force().filter(retailer=member).earliest("pk").contract
    rules = Table(layouts.SHARING_RULES.names, [(contract, str(demo.month(0)), Sharing.AS_ALONE.value)])
    import_tables([(layouts.SHARING_RULES.name, rules)], now=demo.at(demo.month(-1)), actor=demo.actor())


def fill(demo: Demo) -> None:
    choose_rule(demo, demo.market.member_retailer)
