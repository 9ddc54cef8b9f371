"""Starting the caches afresh when the clock is set back.

An entry that was stored while the clock was a month ahead would otherwise last a month: a health report,
a user's count of requests, or the note that a viewing is on record already.
"""

import time

TOLERANCE_SECONDS = 10
_last_seen, _setbacks = 0.0, 0


def make_key(key: str, prefix: str, version: int) -> str:
    global _last_seen, _setbacks
    now = time.time()
    if now < _last_seen - TOLERANCE_SECONDS:
        _setbacks += 1
    _last_seen = now
    return f"{prefix}:{version}:{_setbacks}:{key}"
