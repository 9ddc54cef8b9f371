"""Users and the roles that they hold."""

from typing import Any

from django.conf import settings
from django.contrib.auth.models import AbstractUser
from django.db import models
from django.db.models import Q
from django.utils.crypto import get_random_string
from django.utils.translation import gettext_lazy as _

from settlement.models.fields import choice_field, code_field
from settlement.vocabulary import Area

# Until a new user chooses a password, the column holds this, the number of the job that mails their latest
# invitation (if any), a colon and a random part. To Django, whatever begins with "!" is an unusable password.
NO_PASSWORD_YET = "!new:"


class User(AbstractUser):
    is_demo = models.BooleanField(default=False, editable=False)
    # Space-separated. Their clerks look after the user while no role ties them to an area.
    home_areas = models.CharField(max_length=200, blank=True, editable=False)

    @property
    def awaits_password(self) -> bool:
        """Whether the user has yet to choose a password. False for one whose password a clerk disabled."""
        return self.password.startswith(NO_PASSWORD_YET)

    @property
    def is_invited(self) -> bool:
        """Whether the user has yet to choose a password, and an invitation was queued for them."""
        return self.awaits_password and not self.password.startswith(f"{NO_PASSWORD_YET}:")

    def await_password(self, invitation_job: int | None = None) -> None:
        """Sets an unusable password that voids earlier links. Like `set_password`, it does not save."""
        self.password = f"{NO_PASSWORD_YET}{invitation_job or ''}:{get_random_string(40)}"


class RoleKind(models.TextChoices):
    STAFF = "staff", _("Balancing-group staff")
    RETAILER = "retailer", _("Retailer")
    CLERK = "clerk", _("TSO clerk")

    @classmethod
    def offered(cls) -> list[tuple[str, Any]]:
        """Returns the choices. A participant's portal has no clerk."""
        return [kind for kind in cls.choices if kind[0] != cls.CLERK or not settings.IS_PARTICIPANT]


class Role(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="roles")
    kind = choice_field(RoleKind, _("role"))
    party = code_field(_("party code"), blank=True)
    area = choice_field(Area, _("area"), blank=True)

    class Meta:
        verbose_name = _("role")
        verbose_name_plural = _("roles")
        constraints = [
            models.UniqueConstraint(fields=["user", "kind", "party", "area"], name="role_once"),
            models.CheckConstraint(
                condition=Q(kind=RoleKind.CLERK, party="", area__in=Area.values)
                | (Q(kind__in=[RoleKind.STAFF, RoleKind.RETAILER], area="") & ~Q(party="")),
                name="role_has_party_or_area",
                violation_error_message=_(
                    "A clerk has an area and no party. Other roles have a party and no area."
                ),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.party or self.get_area_display()}"
