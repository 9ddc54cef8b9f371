"""The names of the causes and price bases by which amounts are divided."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.formats.content import OUTSIDE
from settlement.queries.comparisons import CAUSE_LABELS
from settlement.vocabulary import BasisName

CAUSES: dict[str, Any] = {
    **{cause.value: label for cause, label in CAUSE_LABELS.items()},
    OUTSIDE: _("Outside bill loaded, changed or withdrawn"),
}
BASES: dict[str, Any] = {**dict(BasisName.choices), OUTSIDE: _("Billed by another system")}
