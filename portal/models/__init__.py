"""The portal's own tables."""

from portal.models import drafts, forecasts
from portal.models.accounts import Role, RoleKind, User
from portal.models.answers import Answer
from portal.models.audit import AuditEntry
from portal.models.bill_checks import BilledSlots
from portal.models.bookmarks import Bookmark
from portal.models.clock import SteadyClock
from portal.models.discussion import Comment, Inquiry
from portal.models.estimates import EstimatedArea, EstimatedMonth
from portal.models.jobs import Job, JobState
from portal.models.notices import Mailbox, Notice, Pace, Receipt, Topic
from portal.models.position import PositionThreshold
from portal.models.price_fetches import FetchResult, PriceFetch
from portal.models.profiles import ReadingProfile
from portal.models.scorecards import Scorecard, ScoredDay, ScoredMonth
from portal.models.tokens import Token

__all__ = [
    "Answer",
    "AuditEntry",
    "BilledSlots",
    "Bookmark",
    "Comment",
    "EstimatedArea",
    "EstimatedMonth",
    "FetchResult",
    "Inquiry",
    "Job",
    "JobState",
    "Mailbox",
    "Notice",
    "Pace",
    "PositionThreshold",
    "PriceFetch",
    "ReadingProfile",
    "Receipt",
    "Role",
    "RoleKind",
    "Scorecard",
    "ScoredDay",
    "ScoredMonth",
    "SteadyClock",
    "Token",
    "Topic",
    "User",
    "drafts",
    "forecasts",
]
