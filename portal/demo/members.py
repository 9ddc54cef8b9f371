"""The group with members: its holder's staff, and a sharing rule from this month on."""

from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market import Table
from portal.models import RoleKind
from portal.queries.members.groups import Membership, all_memberships
from settlement.formats import layouts
from settlement.vocabulary import Sharing

ORDER = 12


def first_membership() -> Membership:
    return all_memberships()[0]


def choose_rule(demo: Demo) -> None:
    row = first_membership().contract, str(demo.month(0)), Sharing.AS_ALONE.value
    rules = Table(layouts.SHARING_RULES.names, [row])
    import_tables([(layouts.SHARING_RULES.name, rules)], now=demo.at(demo.month(-1)), actor=demo.actor())


def fill(demo: Demo) -> None:
    demo.add_user(
        "holder", (RoleKind.STAFF, first_membership().holder), about="staff of a group with members"
    )
    choose_rule(demo)
