"""Recording what clerks read."""

from datetime import datetime

from django.core.cache import cache
from django.utils.crypto import salted_hmac

from portal.access import Viewer
from portal.workflows.audit import trail as audit
from settlement.models import Contract

ONCE_IN_SECONDS = 600


def record_viewing(
    viewer: Viewer, address: str, *, now: datetime, area: str = "", contract: str = ""
) -> None:
    """Records that a clerk read an address, unless this process did so in the last ten minutes.

    `area` or `contract` says whose data the address names. Other users' reading is not recorded.
    """
    if not viewer.areas:
        return
    address, party = address[:300], ""
    key = salted_hmac("reading", f"{viewer.user.pk} {address}").hexdigest()
    if cache.get(key):
        return
    if contract:
        holders = Contract.in_force().filter(contract=contract).values_list("area", "party")
        area, party = holders.last() or ("", "")
    if not area and len(viewer.areas) == 1:  # The entry then stays in the area if its reader leaves.
        (area,) = viewer.areas
    audit.record(viewer.as_clerk, audit.READ, now=now, area=area, party=party, url=address, page=address)
    cache.set(key, True, ONCE_IN_SECONDS)
