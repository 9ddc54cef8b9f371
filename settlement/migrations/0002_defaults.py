"""The first values of the dated parameters, and how PostgreSQL stores blocks."""

from datetime import date

from django.db import migrations

from settlement.migrations._support import add_parameters, store_uncompressed

START = date(2016, 4, 1)
TAX = "Consumption tax, national and local (消費税法, 地方税法)"
TEPCO = "TEPCO Power Grid, インバランス精算における例外的な計画不整合について (2017)"
OCCTO = "Public summaries of OCCTO's rules for submitting plans"
PARAMETERS = [
    ("tax_percent", "", "8", date(2014, 4, 1), TAX),
    ("tax_percent", "", "10", date(2019, 10, 1), TAX),
    ("zero_lines_skip", "", "0", START, TEPCO),
    ("gate_closure_minutes", "", "60", START, OCCTO),
    ("two_day_plan_hour", "", "10", START, OCCTO),
    ("next_day_plan_hour", "", "12", START, OCCTO),
    ("same_day_plan_hour", "", "17", START, OCCTO),
]
BLOCKS = [
    ("settlement_planversion", "block"),
    ("settlement_seriesblock", "block"),
    ("settlement_contractday", "block"),
]


class Migration(migrations.Migration):
    dependencies = [("settlement", "0001_initial")]
    operations = [add_parameters(PARAMETERS), store_uncompressed(BLOCKS)]
