"""What a clerk saw of a month's corrected plans before saying that there are none."""

from collections.abc import Callable

from django.utils.translation import gettext, gettext_noop

from billing.queries.corrected_plans import Arrival
from portal.queries.shown import Editor, Fact, Shown


def shown_arrival(state: Arrival, editor: Callable[[], Editor | None] = lambda: None) -> Shown:
    return Shown(
        gettext("Corrected plans"),
        [
            Fact(gettext_noop("Some are loaded"), state is Arrival.LOADED),
            Fact(gettext_noop("OCCTO sent none"), state is Arrival.NONE_SENT),
        ],
        editor,
    )
