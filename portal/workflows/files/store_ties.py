"""Tying the file store to its database, by one random token that both hold."""

import logging
import secrets

from django.db import connection, transaction

from portal.queries.files.store_ties import WrongStore, can_be_tied, check_store, database_name, is_tied
from settlement.models import StoreTie
from settlement.store_markers import Marker, read_marker, write_marker

logger = logging.getLogger(__name__)


@transaction.atomic
def tie_store() -> None:
    """Ties the two whatever they were tied to. The token is new, so no copy of either passes any longer."""
    token = secrets.token_hex(16)
    StoreTie.objects.update_or_create(defaults={"token": token})
    write_marker(Marker(token, database_name()))


def tie_restored() -> None:
    """Ties a restored database, but leaves the store to another on PostgreSQL until this one first claims it.

    The restore may only be a trial of the backup, beside a portal that goes on running.
    """
    marker = read_marker()
    if marker and marker.database != database_name() and marker.database.startswith("the PostgreSQL "):
        StoreTie.objects.update_or_create(defaults={"token": marker.successor})
    else:
        tie_store()


def claim_store() -> None:
    """Ties the two on their first use together. Raises WrongStore if they do not belong together."""
    if is_tied():
        return
    with transaction.atomic():
        StoreTie.objects.select_for_update().get_or_create()  # Processes that start together take turns.
        if not is_tied():
            check_store()
            tie_store()


def claim_store_or_exit() -> None:
    """For a server or a worker, which may start before its database is up or has been migrated."""
    try:
        if can_be_tied():
            claim_store()
        else:
            check_store(tied_only=True)
    except WrongStore as wrong:
        raise SystemExit(str(wrong)) from wrong
    except Exception as error:  # The health check reports whatever this is.
        logger.warning("The file store could not be checked against the database: %s", error)
    finally:
        connection.close()  # The process may go on to fork.
