"""Who did what. Changes to inputs are on record as numbered changes; this holds everything else."""

from django.db import models
from django.utils.translation import get_language, gettext

from portal.models.accounts import Role, RoleKind, User
from settlement.models.fields import choice_field, code_field
from settlement.vocabulary import Area


def _role_in_words(role: str) -> str:
    kind, _, whose = role.partition(" ")
    if kind not in RoleKind.values:
        return role
    return str(Role(kind=kind, area=whose) if kind == RoleKind.CLERK else Role(kind=kind, party=whose))


def _field_in_words(name: str) -> str:
    labels = {field.name: field.verbose_name for field in User._meta.fields} | {"roles": gettext("Roles")}
    return str(labels.get(name, name))


class AuditEntry(models.Model):
    happened_at = models.DateTimeField(db_index=True)
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    actor = models.CharField(max_length=150)
    action = models.TextField()  # An English template, translated for each reader.
    params = models.JSONField(default=dict)
    area = choice_field(Area, blank=True)  # Blank concerns every area's clerks.
    party = code_field(blank=True)
    url = models.CharField(max_length=300, blank=True)
    is_viewing = models.BooleanField(default=False)  # A clerk opened a page. These far outnumber the rest.

    class Meta:
        indexes = [
            models.Index(fields=["happened_at"], condition=models.Q(is_viewing=False), name="audit_actions")
        ]

    @property
    def text(self) -> str:
        """English keeps the codes of roles and fields, which the API takes."""
        words = {"roles": _role_in_words, "fields": _field_in_words} if get_language() == "ja" else {}
        named = {
            name: "、".join(map(in_words, self.params[name].split(", ")))
            for name, in_words in words.items()
            if name in self.params
        }
        return str(gettext(self.action) % (self.params | named))
