"""Stopping the server on SIGTERM, once it has answered the requests that it has in hand."""

import signal
import sys
import threading
import time
from typing import Any

PATIENCE_SECONDS = 4  # Waitress then waits 5 more for its threads, and Docker kills after 10.


def _is_busy(server: Any) -> bool:
    channels = list(server.active_channels.values())
    return any(channel.request or channel.requests or channel.total_outbufs_len for channel in channels)


def stop_on_sigterm(server: Any) -> None:
    """Without a handler, process 1 of a container ignores the signal. A second one stops it sooner."""

    def finish() -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while _is_busy(server) and time.monotonic() < deadline:
            time.sleep(0.05)
        signal.raise_signal(signal.SIGTERM)
        server.pull_trigger()  # Wakes the main thread, which alone runs handlers.

    def begin(*_: object) -> None:
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        server.accepting = False
        threading.Thread(target=finish, name="stopping", daemon=True).start()

    signal.signal(signal.SIGTERM, begin)
