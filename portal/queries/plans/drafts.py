"""Plans that have not been submitted: drafts, and uploaded files that wait at their preview."""

from django.db.models import QuerySet

from portal.access import visible
from portal.models import User
from portal.models.drafts import Draft, PlanUpload
from settlement.file_store import StoredFile
from settlement.queries.plan_history import Version


def draft_list(user: User) -> QuerySet[Draft]:
    """Returns the drafts of the user's parties by day and contract, without their figures."""
    return visible(user, Draft).select_related("user").defer("block").order_by("date", "contract")


def is_overtaken(draft: Draft, latest: Version | None) -> bool:
    """Returns whether the day's latest version is one that the draft was not made from."""
    return bool(latest and latest.number > draft.base)


def uploaded_files(upload: PlanUpload) -> list[StoredFile]:
    return [StoredFile(*file) for file in upload.files]
