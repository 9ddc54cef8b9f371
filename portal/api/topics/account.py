"""The caller."""

from datetime import date
from typing import Any

from portal.api import fields as f
from portal.api.routes import Call, Routes
from portal.web.guards import EVERYONE
from settlement.vocabulary import ContractKind

api = Routes("account")


class Holding(f.Shape):
    contract = f.Text()
    party = f.Text()
    kind = f.choice(ContractKind.values)
    area = f.area()
    first_date = f.Day()
    last_date = f.Day(allow_null=True)


class Me(f.Shape):
    username = f.Text()
    staff_of = f.many(f.Text(), help_text="Party codes.")
    retailer_of = f.many(f.Text(), help_text="Party codes.")
    clerk_of = f.many(f.area())
    contracts = Holding(many=True, help_text="Those that your parties hold or have held.")
    now = f.Moment(help_text="The clock that deadlines go by.")


@api.get("me/", "me", EVERYONE, Me)
def me(call: Call) -> dict[str, Any]:
    """Your roles and contracts."""
    viewer, contracts = call.viewer, []
    for row, first, last in viewer.holdings:
        first, last = max(first, row.valid_from), min(last, row.last_date)
        if first <= last:
            contracts.append(
                vars(row) | {"first_date": first, "last_date": None if last == date.max else last}
            )
    return {
        "username": call.user.username,
        "staff_of": sorted(viewer.staff_of),
        "retailer_of": sorted(viewer.retailer_of),
        "clerk_of": sorted(viewer.areas),
        "contracts": contracts,
        "now": call.now,
    }
