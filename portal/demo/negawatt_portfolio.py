"""What the aggregator's sites can shed, and tomorrow's event as one for its whole portfolio."""

from datetime import timedelta
from decimal import Decimal

from negawatt.event_requests import PortfolioRequest
from negawatt.models import PortfolioEvent
from portal.demo.frame import Demo
from portal.demo.negawatt_cast import EVENT, FIRST, GROUPS, SITES
from portal.demo.negawatt_days import SPOT
from portal.workflows.negawatt.portfolios import set_capacities, submit_portfolio

ORDER = 32
SHED_KWH = {"S0001": Decimal(40), "S0002": Decimal("7.5")}  # The others go by their past delivery.


def fill(demo: Demo) -> None:
    actor, day = demo.actor("aggregator"), demo.today + timedelta(days=1)
    figures = {
        site.supply_point: SHED_KWH[code] for site in SITES for code in site.groups if code in SHED_KWH
    }
    set_capacities(FIRST, figures, actor=actor, now=demo.now)

    # Each group keeps its kWh, which the retailers' plans and the exchange's results reflect already.
    shares = {group.group: group.kwh for group in GROUPS if group.contract == FIRST}
    asked = {"contract": FIRST, "date": day, "kwh": sum(shares.values()), "buyer": SPOT, "priority": 1}
    planned = PortfolioEvent.objects.create(**asked, start=EVENT.start, stop=EVENT.stop, groups=list(shares))
    request = PortfolioRequest(
        FIRST, day, EVENT, planned.kwh, SPOT, priority=1, group_kwh=shares, event=planned.pk
    )
    submit_portfolio(request, actor=actor, now=demo.now)
