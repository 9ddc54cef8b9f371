"""Where messages wait for the next page."""

from typing import Any

from django.contrib.messages.storage.base import Message
from django.contrib.messages.storage.fallback import FallbackStorage


class Storage(FallbackStorage):
    @property
    def added(self) -> list[Message]:
        """Those that this request has added, and no page has shown."""
        return list(vars(self)["_queued_messages"])

    def add_missing(self, messages: list[Message]) -> None:
        """Adds those that are not waiting already."""
        waiting: list[Any] = list(self)
        self.used = False
        for message in messages:
            if message not in waiting:
                self.add(message.level, message.message, message.extra_tags)
