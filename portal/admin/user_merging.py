"""Laying what a clerk typed on a stale page over a user as a colleague has left them."""

from typing import Any

from django.forms import model_to_dict
from django.http import QueryDict

from portal.models import Role, User
from portal.queries.shown import Fact, is_in_version
from portal.queries.users.accounts import DETAIL_LABELS

ROLE_FIELDS = ("id", "user", "kind", "party", "area", "DELETE")
MAX_ROLES = 1000


def _merge_details(data: QueryDict, stored: User, version: str) -> None:
    for name, label in DETAIL_LABELS.items():
        now = getattr(stored, name)
        if is_in_version(Fact(label, name in data if isinstance(now, bool) else data.get(name)), version):
            data.pop(name, None)
            if now:
                data[name] = "on" if now is True else now


def _role_form(role: Role) -> dict[str, Any]:
    return {name: str(value) for name, value in model_to_dict(role).items()}


def _merge_roles(data: QueryDict, stored: User) -> None:
    """A role is never changed in place, so one that still has its id is as the clerk saw it."""
    total = data.get("roles-TOTAL_FORMS", "")
    count = min(int(total), MAX_ROLES) if total.isdecimal() and len(total) < 9 else 0
    typed = [
        {name: data.pop(key)[-1] for name in ROLE_FIELDS if (key := f"roles-{number}-{name}") in data}
        for number in range(count)
    ]
    by_id = {form.get("id"): form for form in typed}
    held = [by_id.get(str(role.pk)) or _role_form(role) for role in stored.roles.all()]
    forms = held + [form for form in typed if not form.get("id")]
    data["roles-INITIAL_FORMS"], data["roles-TOTAL_FORMS"] = str(len(held)), str(len(forms))
    for number, form in enumerate(forms):
        for name, value in form.items():
            data[f"roles-{number}-{name}"] = value


def merged(posted: QueryDict, stored: User, version: str) -> QueryDict:
    """Returns the form's data, with the stored value wherever the clerk had left that of `version`."""
    data = posted.copy()
    _merge_details(data, stored, version)
    _merge_roles(data, stored)
    return data
