"""The parameters that the ordinance's text corrects or adds, and K and L of 2019. A clerk's values stay."""

from datetime import date
from typing import Any

from django.db import migrations
from django.db.models import Max
from django.utils import timezone

from pricing.sources import NOT_IN_ORDINANCE, OKINAWA_ORDINANCE, ORDINANCE, RETAILER

K_AND_L_FROM, MARGINAL = date(2019, 4, 1), date(2022, 4, 1)
K_AND_L = {  # Tohoku's and Okinawa's were known already, and are the same in this source.
    "hokkaido": ("2.98", "1.49"),
    "tokyo": ("0.64", "0.17"),
    "chubu": ("0.27", "0.68"),
    "hokuriku": ("0.28", "0.68"),
    "kansai": ("0.28", "0.69"),
    "chugoku": ("0.28", "0.68"),
    "shikoku": ("0.28", "0.68"),
    "kyushu": ("0.43", "0.83"),
}
NEW = [("okinawa_window_kwh", "20000", OKINAWA_ORDINANCE), ("suspension_mean_days", "7", ORDINANCE)]


def correct_parameters(apps: Any, schema_editor: Any) -> None:
    changes = apps.get_model("settlement", "Change").objects
    rows = apps.get_model("settlement", "Parameter").objects
    number = (changes.aggregate(latest=Max("number"))["latest"] or 0) + 1
    change = changes.create(
        number=number, kind="defaults", sender="portal", received_at=timezone.now(), touches_master=True
    )
    new = {"change": change, "since": number}
    for name, value, source in NEW:
        rows.create(parameter=name, area="", value=value, valid_from=MARGINAL, source=source, **new)
    for area, values in K_AND_L.items():
        for name, value in zip(("k_yen", "l_yen"), values, strict=True):
            if not _would_hide_a_value(rows.filter(parameter=name, until=None), area):
                rows.create(
                    parameter=name, area=area, value=value, valid_from=K_AND_L_FROM, source=RETAILER, **new
                )
    _switch_override_off(rows, change)


def _would_hide_a_value(in_force: Any, area: str) -> bool:
    """An area's own row hides its earlier ones, and those for every area whatever their dates."""
    own = min(in_force.filter(area=area).values_list("valid_from", flat=True), default=MARGINAL)
    return own <= K_AND_L_FROM or in_force.filter(area="", valid_from__lt=min(own, MARGINAL)).exists()


def _switch_override_off(rows: Any, change: Any) -> None:
    key = {"parameter": "wholesale_override", "area": ""}
    versions = rows.filter(**key, valid_from__lte=MARGINAL)
    defaults = list(versions.filter(change__kind="defaults").order_by("pk").values_list("pk", flat=True))
    versions.filter(pk__in=defaults, until=None).update(until=change.number)
    off = {**key, "value": 0, "valid_from": MARGINAL, "source": NOT_IN_ORDINANCE, "change": change}
    if not versions.filter(until=None).exists():
        rows.create(**off, since=change.number, replaces_id=max(defaults, default=None))
    elif replacing := list(versions.filter(replaces__in=defaults).exclude(pk__in=defaults)):
        # Withdrawing the clerk's value brings back the version that it replaced, which must now be off.
        # This one ends before the first change, so nothing ever reads it as being in force.
        fallback = rows.create(**off, since=0, until=1)
        versions.filter(pk__in=[row.pk for row in replacing]).update(replaces=fallback)


def calculate_again(apps: Any, schema_editor: Any) -> None:
    """Every stored day was calculated under the earlier rules."""
    apps.get_model("pricing", "Calculation").objects.update(as_of=0)


class Migration(migrations.Migration):
    dependencies = [("pricing", "0003_below_least"), ("settlement", "0014_table_readings")]
    operations = [
        migrations.RunPython(correct_parameters, migrations.RunPython.noop),
        migrations.RunPython(calculate_again, migrations.RunPython.noop),
    ]
