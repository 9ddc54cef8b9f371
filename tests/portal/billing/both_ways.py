"""A user who sends each write both to a page and to the API."""

from tests.support.api import Program
from tests.support.world import make_user


class Both:
    def __init__(self, same_writes, sign_in, name, **roles):
        user = make_user(name, **roles)
        self.same_writes, self.client, self.program = same_writes, sign_in(user), Program(user)

    def post(self, url, form, path, status, body=None):
        """Returns the changed rows. If the API's `status` is an error, neither side may change any."""
        return self.same_writes(
            page=lambda: self.client.post(url, form),
            api=lambda: self.program.post(path, status, body),
            refused=status >= 400,
        )


def audited(changes):
    return [(row["actor"], row["area"], row["action"]) for row in changes.get("portal.AuditEntry", [])]


def told(changes):
    """Returns the party, or the area for clerks, of each notice that was sent."""
    notices = changes.get("portal.Notice", [])
    return sorted(row["party"] or row["area"] for row in notices if not row["closed_at"])
