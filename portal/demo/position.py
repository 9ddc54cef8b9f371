"""A threshold for the retailer's staff, which some open slots pass."""

from portal.demo.frame import Demo
from portal.models import User
from portal.queries.position.days import own_positions
from portal.workflows.position.thresholds import set_threshold

ORDER = 99
STEP_YEN = 100


def set_one_for(demo: Demo, name: str) -> None:
    """It lies a little under the dearest open slot, whatever the time of day."""
    user = User.objects.get(username=name)
    amounts = (slot.yen or 0 for one in own_positions(user, now=demo.now) for slot in one.to_trade)
    yen = max(amounts, default=0) * 3 // 4 // STEP_YEN * STEP_YEN
    set_threshold(user, max(yen, STEP_YEN), now=demo.now)


def fill(demo: Demo) -> None:
    set_one_for(demo, "supplier")
