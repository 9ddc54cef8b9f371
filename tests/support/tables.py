"""Queries about many tables at once, since on PostgreSQL each one is a round trip."""

from functools import cache

from django.apps import apps
from django.core.management.color import no_style
from django.db import connection


def table_of(model):
    return connection.ops.quote_name(model._meta.db_table)


@cache
def _models_and_query():
    models = apps.get_models(include_auto_created=True)
    return models, "SELECT " + ", ".join(f"EXISTS (SELECT 1 FROM {table_of(model)})" for model in models)


def models_with_rows():
    models, query = _models_and_query()
    with connection.cursor() as cursor:
        cursor.execute(query)
        return [model for model, has_rows in zip(models, cursor.fetchone(), strict=True) if has_rows]


def reset_sequences(models):
    """PostgreSQL's sequences do not follow rows that are stored with their numbers. SQLite's do."""
    if statements := connection.ops.sequence_reset_sql(no_style(), models):
        with connection.cursor() as cursor:
            cursor.execute(" ".join(statements))
