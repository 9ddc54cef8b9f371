"""Audit entries about a user's account, which only the clerks of that user's areas may read."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any

from portal.access import viewer_of
from portal.models import Role, User
from portal.queries.users.accounts import admin_url
from portal.queries.users.roles import RoleKey, areas_by_party, role_keys
from portal.workflows.audit import trail as audit
from settlement.actors import Actor


def record_about(
    user: User,
    actor: Actor,
    action: str,
    /,
    *,
    now: datetime,
    former_roles: Collection[RoleKey] = (),
    party_areas: Mapping[str, set[str]] | None = None,
    **params: object,
) -> None:
    """Records an action once in each area that the user's roles reach into, or did before the action.

    The action's text may use `name`, which defaults to the user's, and `roles`, which in each area leaves out
    the roles of other areas. If no role has an area, the entry goes to the user's home areas, or has none.
    `party_areas` saves a caller with many users from looking them up for each.
    """
    roles = role_keys(Role.objects.filter(user=user))  # Not those that a caller prefetched for one reader.
    concerned = roles.union(former_roles)
    if party_areas is None:
        party_areas = areas_by_party({role.party for role in concerned})
    reach = {role: {role.area} if role.area else party_areas.get(role.party, set()) for role in concerned}
    params.setdefault("name", user.username)
    for area in sorted(set[str]().union(*reach.values()) or user.home_areas.split() or [""]):
        if "%(roles)s" in action:
            shown = [role for role in sorted(roles) if not reach[role] or area in reach[role]]
            params["roles"] = ", ".join(map(str, shown)) or "–"
        audit.record(actor, action, now=now, area=area, party="", url=admin_url(user), **params)


def record_own(user: User, action: str, /, *, now: datetime, **params: Any) -> None:
    """Records something that a user did to their own account."""
    record_about(user, viewer_of(user).as_clerk, action, now=now, **params)
