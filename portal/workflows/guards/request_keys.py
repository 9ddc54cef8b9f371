"""Recognising a request that was sent before, so that it is carried out once."""

from typing import NamedTuple

from django.utils.translation import gettext_noop

from settlement.problems import Conflicting

KEY_REUSED = gettext_noop("This Idempotency-Key was used for other content. Nothing was stored.")


class KeyReused(Conflicting):
    """A request has the key of an earlier one, and other content."""


class RequestKey(NamedTuple):
    """Identifies a request. The row that it creates keeps the name in a unique column, and the digest too."""

    name: str
    content_digest: str = ""  # Empty for a page, which gives each form a key of its own.

    def hold_to(self, earlier_digest: str) -> None:
        """Raises KeyReused if the first request of this name had other content.

        Its sender would otherwise get the first answer, and believe that the new figures were in force.
        """
        if earlier_digest != self.content_digest:
            raise KeyReused.because(KEY_REUSED)
