"""The first deadlines and closed days, and the triggers that freeze what is issued."""

from datetime import date
from typing import Any

from django.db import migrations

from billing.models.freezing import freeze, thaw
from settlement.migrations._support import add_parameters
from settlement.vocabulary import Area

START = date(2016, 4, 1)
TEPCO = "TEPCO Power Grid, インバランス精算における例外的な計画不整合について (2017)"
SUMMARIES = "Public summaries of the TSOs' wheeling tariffs"
PARAMETERS = [
    ("sokuho_days", "", "5", START, "１月のインバランス料金の速報値について (2021)"),
    ("kakuho_business_day", "", "5", START, TEPCO),
    ("corrected_plans_day", "", "10", START, TEPCO),
    ("shuseiho_day", "", "20", START, TEPCO),
    ("bill_months", "", "2", START, SUMMARIES),
    ("bill_business_day", "", "5", START, SUMMARIES),
    ("payment_days", "", "30", START, f"{SUMMARIES}; unconfirmed"),
]


def add_closed_days(apps: Any, schema_editor: Any) -> None:
    """In the same change as the parameters."""
    change = apps.get_model("settlement", "Parameter").objects.get(parameter="payment_days").change
    for area in Area.values:
        apps.get_model("billing", "ClosedDays").objects.create(
            change=change,
            since=change.number,
            area=area,
            closed_from=date(2015, 12, 29),
            closed_to=date(2016, 1, 3),
            name="年末年始",
            every_year="yes",
        )


class Migration(migrations.Migration):
    dependencies = [("billing", "0001_initial"), ("settlement", "0002_defaults")]
    operations = [
        migrations.RunPython(
            lambda apps, editor: freeze(editor.connection), lambda apps, editor: thaw(editor.connection)
        ),
        add_parameters(PARAMETERS),
        migrations.RunPython(add_closed_days, migrations.RunPython.noop),
    ]
