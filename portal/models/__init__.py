"""The portal's own tables."""

from portal.models.accounts import Role, RoleKind, User
from portal.models.jobs import Job, JobState

__all__ = ["Job", "JobState", "Role", "RoleKind", "User"]
