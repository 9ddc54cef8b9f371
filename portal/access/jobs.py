"""Background jobs. Users see their own, and clerks those of their areas."""

from django.db.models import Q

from portal.access import Viewer, in_any_area, rule
from portal.models import Job
from settlement.vocabulary import Area

PREVIEW_KIND = "import_preview"
READING_FILES = ("import", PREVIEW_KIND, "case_import")  # Kinds of job.


@rule(Job)
def _jobs(viewer: Viewer) -> Q:
    """A clerk needs all the areas that an import's sender had, because its result quotes the files."""
    if not viewer.areas:
        return Q(user=viewer.user)
    others = (Q(areas__contains=area) for area in Area.values if area not in viewer.areas)
    quotes_others = Q(kind__in=READING_FILES, user__isnull=False) & Q(Q(pk__in=[]), *others, _connector=Q.OR)
    return (Q(user=viewer.user) | in_any_area(viewer)) & ~quotes_others
