"""How CI chooses the tests that it repeats on PostgreSQL."""

from contextlib import suppress

from django.db import IntegrityError, connection, transaction

from portal.models import User
from portal.queries.files.store_ties import can_be_tied
from tests.support.repeats import Note, redundant


def asked(work):
    with connection.execute_wrapper(note := Note()), suppress(IntegrityError), transaction.atomic():
        work()
    return note.asked


def named(*names):
    return asked(User.objects.filter(username__in=names).count)


def test_a_test_is_left_out_only_while_others_ask_all_that_it_does():
    notes = {"long": (9, "ab"), "a": (1, "a"), "b": (2, "b"), "twin": (3, "b"), "alone": (8, "ac")}
    assert redundant(notes, set()) == {"long", "twin", "a"}
    assert redundant(notes, {"long"}) == {"twin", "b", "a"}


def test_ordinary_values_ask_nothing_new_and_odd_ones_do(db):
    assert named("a", "b") == named("c", "d", "e")
    assert named("a", "b") < named("a", "b" * 101)
    assert asked(User.objects.filter(username__startswith="a").count) - named("a", "b") >= {
        "LIKE on portal_user"
    }


def test_a_refusal_and_the_line_that_sent_a_statement_count(db):
    first, second = (asked(lambda: User.objects.create(username="same")) for _ in range(2))
    assert first < second
    assert any(one.startswith("portal.queries.files.store_ties:") for one in asked(can_be_tied))
