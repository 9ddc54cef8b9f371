"""July 2026: aggregator Y's contracts, events and customers."""

from datetime import timedelta
from decimal import Decimal

from negawatt.event_requests import PortfolioRequest
from negawatt.formats.customers import read_pasted
from portal.workflows.negawatt import applying, portfolios
from portal.workflows.negawatt.customers import save_customers
from portal.workflows.negawatt.instructions import propose_instructions
from settlement.models import Contract
from tests.negawatt import portfolio, scene
from tests.negawatt.scene import DAY, event, group
from tests.portal.negawatt.sites_scene import during, measured_contract
from tests.releases.scenes.acting import by
from tests.support.world import import_text, settle

SINCE, LATER = DAY - timedelta(days=7), DAY + timedelta(days=2)


def _lately(text):
    """Leaves out NX, which March 2021 has, and keeps the loss rates out of that month."""
    lines = (line for line in text.splitlines(keepends=True) if not line.startswith("NX,"))
    return "".join(lines).replace("2020-01-01", str(SINCE))


def deliver():
    groups = (
        *group("Y1", "a1", contract="NY"),
        *group("R1", "b1", contract="NR", supplier="LB,B"),
        *portfolio.files(2, 1, "high_adjusted", contract="NY"),
    )
    import_text(*map(_lately, (*scene.AREA, *scene.AGGREGATORS, *measured_contract("NR", "Y"), *groups)))
    lines = [
        *event("Y1", "a1", 100, during(50), contract="NY"),
        *event("R1", "b1", 100, during(40), contract="NR"),
        ("LA", "demand,,,,,", 50),
    ]
    scene.deliver(lines, {"a1": 80, "b1": 70, "p0": 100, "p1": 100})
    settle("tokyo", DAY, stage="kakuho")
    propose_instructions("NR", DAY, **by("aggregator"))
    save_customers("Y", read_pasted("", "C1,Mill,a1,10.33\nC1,,b1,\n", DAY), **by("aggregator"))


def plan_ahead():
    portfolios.set_capacities("NY", {"p0": Decimal(40)}, **by("aggregator"))
    request = PortfolioRequest("NY", DAY + timedelta(days=1), range(34, 36), 30, "LB", group_kwh={"Y1": 0})
    portfolios.submit_portfolio(request, **by("aggregator"))

    values = {
        "valid_from": LATER,
        "valid_to": None,
        "retailer": "A",
        "basis": "fixed",
        "yen_per_kwh": Decimal(13),
    }
    applying.apply_for_agreement(
        Contract.in_force().get(contract="NY"), values, applying.Applicant(**by("aggregator"))
    )
