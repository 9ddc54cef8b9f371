"""What the notices of agreements and of documents share. They name contracts, and never the aggregator."""

from django.utils.text import Truncator

from portal.access import Viewer
from portal.models import Notice, Topic
from settlement.actors import Actor


def money_notice(key: str, party: str, area: str, message: str, url: str, /, **params: object) -> Notice:
    """A blank `party` is for the area's clerks."""
    return Notice(
        key=key,
        topic=Topic.NEGAWATT,
        party=party,
        area=area,
        for_retailers=True,
        message=message,
        params=params,
        url=url,
    )


def excerpt(reason: str) -> str:
    return Truncator(" ".join(reason.split())).chars(200)


def answering(viewer: Viewer) -> Actor:
    """A member retailer's users answer for it, although they are no contract's staff."""
    return Actor(viewer.user.username, viewer.user.pk, parties=viewer.parties)
