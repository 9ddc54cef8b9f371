"""Where messages wait for the next page."""

from typing import Any

from django.contrib.messages.storage.base import Message
from django.contrib.messages.storage.fallback import FallbackStorage


class Storage(FallbackStorage):
    @property
    def added(self) -> list[Message]:
        """Those that this request has added, and no page has shown."""
        queued: list[Message] = vars(self)["_queued_messages"]
        return [Message(one.level, str(one.message), one.extra_tags) for one in queued]  # None stays lazy.

    def add_missing(self, messages: list[Message]) -> None:
        """Adds those that are not waiting already."""
        waiting: list[Any] = list(self)
        self.used = False
        for message in messages:
            if message not in waiting:
                self.add(message.level, message.message, message.extra_tags)
