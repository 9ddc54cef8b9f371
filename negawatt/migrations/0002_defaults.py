"""The first values of the baseline methods' parameters."""

from datetime import date

from django.db import migrations

from settlement.migrations._support import add_parameters

START = date(2016, 4, 1)
GUIDELINE = "Public summaries of the ERAB guideline (エネルギー・リソース・アグリゲーション・ビジネスに関するガイドライン)"
UNCONFIRMED = "Public summaries of the ERAB guideline; unconfirmed"
OURS = "The portal's own choice"
VALUES = [
    ("history_days", "30", GUIDELINE),
    ("weekdays", "4", GUIDELINE),
    ("holidays", "2", GUIDELINE),
    ("days_dropped", "1", GUIDELINE),
    ("low_use_percent", "25", GUIDELINE),
    ("adjustment_slots", "6", GUIDELINE),
    ("adjustment_gap", "4", GUIDELINE),
    ("similar_days", "3", UNCONFIRMED),
    ("similar_margin", "2", UNCONFIRMED),
    ("before_slots", "6", UNCONFIRMED),
    ("before_gap", "2", UNCONFIRMED),
    ("test_percent", "20", UNCONFIRMED),
    ("test_days", "30", OURS),
    ("far_percent", "20", OURS),
]


class Migration(migrations.Migration):
    dependencies = [("negawatt", "0001_initial"), ("settlement", "0002_defaults")]
    operations = [
        add_parameters([(f"baseline_{name}", "", value, START, source) for name, value, source in VALUES])
    ]
