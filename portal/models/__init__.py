"""The portal's own tables."""

from portal.models import drafts
from portal.models.accounts import Role, RoleKind, User
from portal.models.audit import AuditEntry
from portal.models.jobs import Job, JobState
from portal.models.notices import Notice, Topic

__all__ = ["AuditEntry", "Job", "JobState", "Notice", "Role", "RoleKind", "Topic", "User", "drafts"]
