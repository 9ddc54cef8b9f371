"""Notes whose clerks look after a user whom no role ties to an area."""

from typing import Any

from django.db import migrations, models


def note_home_areas(apps: Any, schema_editor: Any) -> None:
    """They are the areas of the clerk who added the user, where the audit trail names one."""
    users, roles, entries = (
        apps.get_model("portal", name).objects for name in ("User", "Role", "AuditEntry")
    )
    holders = apps.get_model("settlement", "Contract").objects.filter(until=None).values("party")
    retailers = apps.get_model("settlement", "SupplyPoint").objects.filter(until=None).values("retailer")
    placed = roles.filter(
        models.Q(kind="clerk") | models.Q(party__in=holders) | models.Q(party__in=retailers)
    )
    unplaced = users.exclude(pk__in=placed.values("user"))
    additions = entries.filter(action__startswith="Added the user", user__is_superuser=False)
    for clerk, params in list(additions.order_by("pk").values_list("user", "params")):
        areas = roles.filter(user=clerk, kind="clerk").values_list("area", flat=True)
        unplaced.filter(username=params.get("name")).update(home_areas=" ".join(sorted(areas)))


class Migration(migrations.Migration):
    dependencies = [("portal", "0006_notice_user")]

    operations = [
        migrations.AddField(
            "user", "home_areas", models.CharField(blank=True, editable=False, max_length=200)
        ),
        migrations.RunPython(note_home_areas, migrations.RunPython.noop),
    ]
