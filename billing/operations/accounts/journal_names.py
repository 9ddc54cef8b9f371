"""Naming the journal's accounts as an area's books do."""

from collections import Counter
from collections.abc import Mapping

from django.db import transaction
from django.utils.translation import gettext_noop

from billing.models import JournalName
from billing.operations import guards
from billing.queries.accounts.journal import ACCOUNTS, NAME_LENGTH, names_of
from settlement.actors import Actor
from settlement.problems import Refused


@transaction.atomic
def set_names(area: str, names: Mapping[str, str], *, actor: Actor) -> dict[str, tuple[str, str]]:
    """A blank name is the default. Returns the old and the new name of each account that changed."""
    guards.require_clerk(actor, [area])
    guards.lock_areas([area])
    old = names_of([area])[area]
    new = old | {
        key: guards.required_text(" ".join(name.split()) or ACCOUNTS[key].default, NAME_LENGTH)
        for key, name in names.items()
    }
    name, count = Counter(new.values()).most_common(1)[0]
    if count > 1:
        raise Refused.because(gettext_noop("Two accounts cannot both be called %(name)s."), name=name)
    changed = {key: (old[key], name) for key, name in new.items() if name != old[key]}
    for key in changed:
        JournalName.objects.update_or_create(area=area, account=key, defaults={"name": new[key]})
    return changed
