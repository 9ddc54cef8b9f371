"""The first values of the deadlines for plans."""

from datetime import date

from django.db import migrations

from settlement.migrations._support import add_parameters

SOURCE = "Public summaries of OCCTO's rules for submitting plans"
HOURS = {"two_day_plan_hour": "10", "next_day_plan_hour": "12", "same_day_plan_hour": "17"}


class Migration(migrations.Migration):
    dependencies = [("settlement", "0003_comparisons")]
    operations = [
        add_parameters([(name, "", hour, date(2016, 4, 1), SOURCE) for name, hour in HOURS.items()])
    ]
