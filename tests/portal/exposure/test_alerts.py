from datetime import timedelta

from django.utils import timezone

from billing.models import Billing, ExposureAlert
from portal.demo import cold_snap
from portal.demo.frame import Demo
from portal.demo.market.layout import holder
from portal.models import Notice
from tests.portal.exposure.scene import buying, deposit, load, parameters, position
from tests.support.forms import parse, words
from tests.support.world import import_market, import_text, make_user


def told():
    notices = Notice.objects.filter(key__startswith="exposure:", closed_at=None)
    return sorted(notices.values_list("key", "revision"))


def test_the_threshold_alerts_once_it_is_switched_on_and_until_it_is_covered(sweep):
    load(1)
    import_text(parameters(exposure_alert_yen=2640))
    sweep(2)
    assert (position(2).signs, told()) == (["uncovered"], [])
    import_text(parameters(exposure_alerts=1))
    sweep(2)
    sweep(3)
    assert told() == [("exposure:tokyo:uncovered:2", 1)]
    notice = Notice.objects.get(key="exposure:tokyo:uncovered:2")
    assert (notice.party, notice.area, notice.params["exposure"]) == ("", "tokyo", "2,640")
    import_text(deposit(2641))
    sweep(3)
    assert told() == []
    sweep(4)
    assert told() == [("exposure:tokyo:uncovered:2", 2)]
    import_text(parameters(exposure_alerts=0))
    sweep(4)
    assert told() == []
    assert [bool(alert.closed_at) for alert in ExposureAlert.objects.all()] == [True, True]


def test_a_fall_in_buying_stays_a_sign_for_as_long_as_it_lasts(sweep):
    def buy(numbers, kwh):
        import_text(*(file for number in numbers for file in buying(number, kwh, demand=kwh)))
        sweep(numbers[-1] + 1)
        row = position(numbers[-1] + 1)
        return row.bought_permille, row.usual_permille, row.signs

    import_text(parameters(exposure_alerts=1))
    assert buy([1], 90) == (1000, None, [])
    assert buy([2, 3, 4], 34) == (400, 1000, ["buys_less", "large_imbalance"])
    assert buy([5, 6, 7], 68) == (800, 1000, ["buys_less"])
    assert told() == [("exposure:tokyo:buys_less:2", 1)]
    assert buy([8], 85) == (867, 1000, [])
    assert told() == []


def test_many_alerts_at_once_share_a_notice(sweep, monkeypatch):
    for module in ("billing.operations.exposure_alerts", "portal.workflows.exposure.alerts"):
        monkeypatch.setattr(f"{module}.MOST_NOTICES", 1)
    import_text(parameters(exposure_alerts=1, exposure_alert_yen=1), *buying(1, 34))
    sweep(2)
    assert (ExposureAlert.objects.count(), len(notices := told())) == (2, 1)
    import_text(deposit(10**9))
    sweep(2)
    assert told() == notices
    import_text(*buying(1, 85))
    sweep(2)
    assert told() == []


def test_the_demos_cold_snap_names_the_short_retailers_weeks_before_their_bill(db, sign_in):
    clerk, _ = (make_user(name, clerk=["tokyo"]) for name in ("clerk", "approver"))
    demo = Demo(timezone.now())
    import_market(demo.market)
    cold_snap.bill_cold_snap(demo)
    billing, short = Billing.objects.get(), set(map(holder, cold_snap.SHORT_CONTRACTS))
    dearest = sorted(billing.differences.all(), key=lambda row: -row.net_with_tax)
    assert {row.party for row in dearest[:2]} == short
    assert dearest[1].net_with_tax > 5 * dearest[2].net_with_tax

    alerts = ExposureAlert.objects.all()
    assert {alert.party for alert in alerts} == short
    assert {alert.party for alert in alerts.filter(sign="buys_less")} == short
    assert {alert.party for alert in alerts.filter(sign="uncovered")} == short
    assert all(billing.issued_at - alert.raised_at > timedelta(weeks=7) for alert in alerts)
    assert "53 days before the bill" in words(parse(sign_in(clerk).get("/exposure/")))
