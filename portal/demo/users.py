"""A user who has been added and has yet to choose a password, for trying out an invitation."""

from portal.access import viewer_of
from portal.demo.frame import Demo
from portal.models import RoleKind, User
from portal.queries.users.roles import RoleKey
from portal.workflows.users.managing import create_user

ORDER = 90


def fill(demo: Demo) -> None:
    clerk = viewer_of(User.objects.get(username="admin"))
    details = {"username": "newcomer", "email": "newcomer@example.com"}
    # Not invited, so that making the demo sends no mail.
    create_user(
        clerk, details, [RoleKey(RoleKind.STAFF, demo.market.first_generator)], now=demo.at(demo.today)
    )
