"""The digest that is stored with whatever is issued and frozen."""

import hashlib
import json
from typing import Any


def seal(data: dict[str, Any]) -> str:
    """A PDF prints its start, which ties a copy to the record."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()
