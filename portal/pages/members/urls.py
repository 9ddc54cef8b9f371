from django.urls import include, path
from django.utils.translation import gettext_lazy as _

from portal.pages.members import forecast_uploads, forecasts, groups, invoices, rules
from portal.pages.navigation import MenuItem, Section
from portal.queries.members.groups import memberships
from portal.web.guards import RETAILER, STAFF

app_name = "members"
one_group = [
    path("forecasts/", forecasts.received, name="forecasts"),
    path("forecasts/take/", forecasts.take, name="take"),
    path("forecasts/<day:day>/", forecasts.received_day, name="forecasts-day"),
    path("from/<code:member>/", forecasts.own_days, name="own"),
    path("from/<code:member>/forecasts.csv", forecasts.own_file, name="own-file"),
    path("from/<code:member>/uploads/<int:pk>/", forecast_uploads.preview, name="own-upload"),
    path("from/<code:member>/<day:day>/", forecasts.own_day, name="own-day"),
    path("rule/", rules.rule, name="rule"),
    path("rule/withdraw/", rules.withdraw, name="withdraw-rule"),
    path("months/<month:month>/", invoices.month_page, name="month"),
]
urlpatterns = [
    path("", groups.home, name="home"),
    path("groups/<code:contract>/", include(one_group)),
    path("invoices/", invoices.listing, name="invoices"),
    path("invoices/<int:pk>/", invoices.invoice_page, name="invoice"),
    path("invoices/<int:pk>/pdf/", invoices.pdf, name="invoice-pdf"),
    path("invoices/<int:pk>/replace/", invoices.replace, name="replace-invoice"),
]
MENU = [
    MenuItem(
        Section.DAILY,
        9,
        _("Inside the group"),
        "members:home",
        [STAFF, RETAILER],
        when=lambda viewer: bool(memberships(viewer)),
        can_be_home=False,
    )
]
