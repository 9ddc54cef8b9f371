"""A counterparty in an area that is not settled here, which the clerk has registered."""

from portal.demo.frame import Demo
from portal.demo.market.names import fictional
from portal.workflows.external.adding import add_counterparties
from settlement.queries.counterparties import Counterparty

ORDER = 13


def fill(demo: Demo) -> None:
    seller = Counterparty("G9994", "generation", "chubu", fictional(3, "中部発電株式会社"))
    add_counterparties([seller], actor=demo.actor(), now=demo.at(demo.month(-1)))
