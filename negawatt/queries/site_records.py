"""What each site was asked for in past events, and what it delivered."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby, islice

from negawatt.queries.site_events import site_events
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

EVENT_DAYS, REACH = 20, timedelta(days=730)


@dataclass
class SiteRecord:
    """Sums over the slots in which a site was asked for something."""

    events: int = 0
    slots: int = 0
    asked_kwh: int = 0
    delivered_kwh: int = 0
    last_date: date = date.min

    @property
    def rate_thousandths(self) -> int:
        """Returns delivered over asked, in thousandths of a percent, half up to a tenth of one."""
        return (2000 * self.delivered_kwh + self.asked_kwh) // (2 * self.asked_kwh) * 100


def site_records(
    contract: str, party: str, *, before: date, master: Master | None = None
) -> dict[str, SiteRecord]:
    """Returns the record of each site that was asked on a party's latest event days with results."""
    events = site_events(
        master or Master(latest_number()), contract, before - REACH, before - timedelta(days=1)
    )
    own = (event for event in events if event.party == party and event.is_complete)
    records: dict[str, SiteRecord] = defaultdict(SiteRecord)
    for day, of_day in islice(groupby(own, key=lambda event: event.date), EVENT_DAYS):
        for event in of_day:
            plan, delivered = event.figures.plan, event.figures.delivered
            asked = (plan > 0) & ~event.has_left[:, None]
            sums = (kwh.sum(axis=1).tolist() for kwh in (asked, plan, delivered * asked))
            for site, slots, asked_kwh, delivered_kwh in zip(event.sites, *sums, strict=True):
                if slots:
                    record = records[site]
                    record.events += 1
                    record.slots += slots
                    record.asked_kwh += asked_kwh
                    record.delivered_kwh += delivered_kwh
                    record.last_date = max(record.last_date, day)
    return dict(records)
