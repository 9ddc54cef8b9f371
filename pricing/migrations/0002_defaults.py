"""The first values of the price parameters. K and L that no public source gave are left for a clerk."""

from datetime import date

from django.db import migrations

from pricing.sources import DESIGN, DOUBTED, EVERY_MISCOUNT, NO_EXCHANGE, ORDINANCE, PUBLIC, REVIEW, UNDATED
from settlement.migrations._support import add_parameters

START, MARGINAL, BRAKE = date(2016, 4, 1), date(2022, 4, 1), date(2026, 10, 1)

PARAMETERS = [
    ("marginal_pricing", "", "0", START, ORDINANCE),
    ("marginal_pricing", "", "1", MARGINAL, REVIEW),
    ("beta_is_monthly", "", "0", START, PUBLIC),
    ("beta_is_monthly", "", "1", date(2017, 10, 1), PUBLIC),
    ("beta_is_monthly", "okinawa", "0", START, PUBLIC),
    ("beta_yen", "okinawa", "0", START, PUBLIC),
    ("k_and_l_apply", "", "0", START, PUBLIC),
    ("k_and_l_apply", "", "1", date(2019, 4, 1), PUBLIC),
    ("k_yen", "tohoku", "0.59", date(2019, 4, 1), PUBLIC),
    ("l_yen", "tohoku", "0.20", date(2019, 4, 1), PUBLIC),
    ("k_yen", "okinawa", "0", date(2019, 4, 1), PUBLIC),
    ("l_yen", "okinawa", "0", date(2019, 4, 1), PUBLIC),
    ("k_yen", "tohoku", "1.46", date(2020, 4, 1), PUBLIC),
    ("l_yen", "tohoku", "0.43", date(2020, 4, 1), PUBLIC),
    ("k_yen", "okinawa", "0", date(2020, 4, 1), PUBLIC),
    ("l_yen", "okinawa", "0.01", date(2020, 4, 1), PUBLIC),
    ("k_yen", "kansai", "0.48", date(2020, 4, 1), UNDATED),
    ("l_yen", "kansai", "0.71", date(2020, 4, 1), UNDATED),
    ("k_yen", "kyushu", "0.43", date(2020, 4, 1), UNDATED),
    ("l_yen", "kyushu", "0.83", date(2020, 4, 1), UNDATED),
    ("restriction_floor_yen", "", "0", START, PUBLIC),
    ("restriction_floor_yen", "", "100", date(2020, 7, 1), PUBLIC),
    ("blackout_floor_yen", "", "0", START, PUBLIC),
    ("blackout_floor_yen", "", "200", date(2020, 7, 1), PUBLIC),
    ("cap_yen", "", "0", START, PUBLIC),
    ("cap_yen", "", "200", date(2021, 1, 17), PUBLIC),
    ("cap_yen", "", "80", date(2021, 7, 1), PUBLIC),
    ("tight_cap_yen", "", "0", START, PUBLIC),
    ("tight_cap_yen", "", "200", date(2021, 7, 1), PUBLIC),
    ("tight_reserve_percent", "", "3", date(2021, 7, 1), PUBLIC),
    ("tight_areas", "", "2", date(2021, 7, 1), PUBLIC),
    ("wholesale_override", "", "1", MARGINAL, DOUBTED),
    ("wholesale_override", "okinawa", "0", MARGINAL, NO_EXCHANGE),
    ("wholesale_trades", "", "5", MARGINAL, DESIGN),
    ("scarcity_c_yen", "", "200", MARGINAL, REVIEW),
    ("scarcity_d_yen", "", "45", MARGINAL, REVIEW),
    ("scarcity_c_percent", "", "3", MARGINAL, REVIEW),
    ("scarcity_d_percent", "", "8", MARGINAL, REVIEW),
    ("scarcity_zero_percent", "", "10", MARGINAL, REVIEW),
    ("scarcity_c_yen", "", "300", BRAKE, PUBLIC),
    ("scarcity_d_yen", "", "50", BRAKE, PUBLIC),
    ("margin_is_reserve", "", "0", MARGINAL, REVIEW),
    ("margin_is_reserve", "", "1", date(2024, 4, 1), REVIEW),
    ("index_storage_minutes", "", "180", MARGINAL, REVIEW),
    ("storage_spread", "", "1", MARGINAL, REVIEW),
    ("brake_applies", "", "0", MARGINAL, PUBLIC),
    ("brake_applies", "", "1", BRAKE, PUBLIC),
    ("brake_applies", "okinawa", "0", MARGINAL, NO_EXCHANGE),
    ("brake_trigger_yen", "", "200", BRAKE, PUBLIC),
    ("brake_trigger_slots", "", "30", BRAKE, PUBLIC),
    ("brake_trigger_days", "", "7", BRAKE, PUBLIC),
    ("brake_release_yen", "", "100", BRAKE, PUBLIC),
    ("brake_release_days", "", "7", BRAKE, PUBLIC),
    ("brake_cap_yen", "", "100", BRAKE, PUBLIC),
    ("input_check_ignored_kw", "", "0", START, EVERY_MISCOUNT),
]


class Migration(migrations.Migration):
    dependencies = [("pricing", "0001_initial"), ("settlement", "0002_defaults")]
    operations = [add_parameters(PARAMETERS)]
