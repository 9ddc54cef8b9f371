import pytest
from django.core import mail
from django.utils import timezone

from portal.access import visible
from portal.models import Notice, Topic, User
from portal.workflows.notices.mail import send_mail
from portal.workflows.notices.preferences import set_preferences
from portal.workflows.position.alerts import watch_positions
from portal.workflows.position.thresholds import set_threshold
from tests.portal.position.scene import NOW, TOMORROW, by_slot, fill, forecast


@pytest.fixture
def user(staff):
    """A shortage of more than 15 kWh passes the threshold."""
    set_threshold(staff["retailer"], 300, now=NOW)
    return staff["retailer"]


def told(user):
    """The revision, count and first slot's time of each open notice, after a check."""
    watch_positions(timezone.now())
    notices = visible(User.objects.get(pk=user.pk), Notice).filter(closed_at=None, key__startswith="position")
    return [(one.revision, one.params["count"], one.params["starts"]) for one in notices.order_by("key")]


def test_it_is_told_once_closed_with_the_gap_and_told_again_if_that_comes_back(user, move_to):
    forecast(95)
    assert told(user) == []
    forecast(100)
    assert told(user) == [(1, "27", "10:30")]
    assert Notice.objects.get(user=user).text == (
        "L, 2026-07-01: open slots above your threshold of 300 yen: 27. The first starts at 10:30 and closes "
        "at 09:30. It is 20 kWh (0.040 MW) short, which is likely to cost 400 yen."
    )
    move_to("09:30")
    assert told(user) == [(1, "26", "11:00")]
    forecast(101)
    assert told(user) == [(1, "26", "11:00")]
    fill(21)
    assert told(user) == []
    forecast(130)
    assert told(user) == [(2, "26", "11:00")]
    move_to("22:30")
    assert told(user) == []


def test_it_is_news_when_the_next_slot_to_close_was_not_told_on_that_side(user):
    forecast(by_slot(80, s30=100))
    assert told(user) == [(1, "1", "14:30")]
    forecast(by_slot(80, s30=100, s40=100))
    assert told(user) == [(1, "2", "14:30")]
    fill(by_slot(0, s30=20))
    assert told(user) == [(2, "1", "19:30")]
    fill(by_slot(0, s30=20, s40=60))
    assert told(user) == [(3, "1", "19:30")]


def test_a_threshold_is_its_users_own_and_needs_the_role(user, staff):
    forecast(100)
    forecast(100, TOMORROW)
    set_threshold(staff["colleague"], 1000, now=NOW)
    assert (len(told(user)), told(staff["colleague"])) == (2, [(1, "48", "00:00")])
    user.roles.all().delete()
    set_threshold(staff["colleague"], None, now=NOW)
    watch_positions(NOW)
    assert not Notice.objects.filter(key__startswith="position", closed_at=None).exists()


def test_mail_follows_the_choice_for_deadlines(user, staff):
    User.objects.update(email="someone@example.com")
    set_threshold(staff["colleague"], 0, now=NOW)
    set_preferences(staff["colleague"], language="en", paces={Topic.DEADLINE: "never"})
    forecast(100)
    watch_positions(NOW)
    send_mail(NOW)
    assert sum("しきい値 300 円" in one.body for one in mail.outbox) == 1
    assert not any("threshold" in one.body for one in mail.outbox)


def test_an_idle_check_works_nothing_out(staff, django_assert_num_queries):
    with django_assert_num_queries(1):
        watch_positions(NOW)
    set_threshold(staff["generator"], 1, now=NOW)
    watch_positions(NOW)
    with django_assert_num_queries(5):
        watch_positions(NOW)
