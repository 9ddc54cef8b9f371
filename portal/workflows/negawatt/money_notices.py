"""What the notices of agreements and of documents share. They name contracts, and never the aggregator."""

from django.utils.text import Truncator

from portal.access import Viewer
from settlement.actors import Actor


def excerpt(reason: str) -> str:
    return Truncator(" ".join(reason.split())).chars(200)


def answering(viewer: Viewer) -> Actor:
    """A member retailer's users answer for it, although they are no contract's staff."""
    return Actor(viewer.user.username, viewer.user.pk, parties=viewer.parties)
