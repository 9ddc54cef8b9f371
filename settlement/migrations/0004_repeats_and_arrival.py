import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("settlement", "0003_store_tie"),
    ]

    operations = [
        migrations.CreateModel(
            name="MasterRepeat",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=32)),
                ("block", models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name="SentBlock",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=32)),
                ("shelf", models.CharField(blank=True, max_length=32)),
                ("date", models.DateField()),
                ("stamp", models.DateTimeField(null=True)),
                ("block", models.BinaryField()),
                ("edition", models.JSONField(null=True)),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="seriesblock",
            name="series_once_per_change",
        ),
        migrations.AddField(
            model_name="change",
            name="is_unchanged",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="change",
            name="request_digest",
            field=models.CharField(blank=True, max_length=64),
        ),
        migrations.AddField(
            model_name="change",
            name="sender_areas",
            field=models.CharField(blank=True, max_length=100),
        ),
        migrations.AddField(
            model_name="planversion",
            name="ahead_of",
            field=models.PositiveBigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="planversion",
            name="since",
            field=models.PositiveBigIntegerField(db_default=0),
        ),
        migrations.AddField(
            model_name="seriesblock",
            name="since",
            field=models.PositiveBigIntegerField(db_default=0),
        ),
        migrations.AddIndex(
            model_name="seriesblock",
            index=models.Index(fields=["since"], name="series_since"),
        ),
        migrations.AddConstraint(
            model_name="seriesblock",
            constraint=models.UniqueConstraint(
                fields=("kind", "shelf", "date", "change", "first_key", "since"),
                name="series_once_per_change",
            ),
        ),
        migrations.AddField(
            model_name="masterrepeat",
            name="change",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="settlement.change"
            ),
        ),
        migrations.AddField(
            model_name="masterrepeat",
            name="file",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="settlement.sourcefile",
            ),
        ),
        migrations.AddField(
            model_name="sentblock",
            name="change",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to="settlement.change"
            ),
        ),
        migrations.AddField(
            model_name="sentblock",
            name="file",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="settlement.sourcefile",
            ),
        ),
        migrations.AddIndex(
            model_name="sentblock",
            index=models.Index(fields=["kind", "shelf", "date"], name="sent_partition"),
        ),
    ]
