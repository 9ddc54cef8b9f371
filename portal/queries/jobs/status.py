"""The list of jobs, for its page and for the API."""

from django.db.models import QuerySet

from portal.access import visible
from portal.models import Job, User


def list_jobs(user: User, *, kind: str = "", state: str = "") -> QuerySet[Job]:
    """Returns the jobs that a user may see, newest first. An empty filter selects all."""
    filters = {name: value for name, value in (("kind", kind), ("state", state)) if value}
    return visible(user, Job).filter(**filters).select_related("user").defer("params").order_by("-pk")
