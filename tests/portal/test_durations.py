import pytest
from django.utils import translation

from portal.templatetags.figures import duration


@pytest.mark.parametrize(
    ("seconds", "english", "japanese"),
    [
        (17 * 3600 + 6 * 60 + 14, "17 h 6 min", "17時間6分"),
        (2 * 86400 + 59, "2 d 0 h", "2日0時間"),
        (3599, "59 min 59 s", "59分59秒"),
        (59, "59 s", "59秒"),
        (-1, "0 s", "0秒"),
    ],
)
def test_a_duration_has_units_so_that_it_is_no_time_of_day(seconds, english, japanese):
    for language, expected in (("en", english), ("ja", japanese)):
        with translation.override(language):
            assert duration(seconds) == expected
