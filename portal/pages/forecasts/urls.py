from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.forecasts import outlook, record
from portal.pages.navigation import MenuItem, Section
from portal.queries.forecasts.subjects import has_subjects
from portal.web.guards import RETAILER, STAFF

app_name = "forecasts"
urlpatterns = [
    path("", outlook.home, name="home"),
    path("<code:contract>/", outlook.page, name="contract"),
    path("<code:contract>/forecast.csv", outlook.file, name="file"),
    path("<code:contract>/record/", record.page, name="record"),
    path("<code:contract>/record.csv", record.file, name="record-file"),
]
MENU = [
    MenuItem(
        Section.DAILY,
        1,
        _("Forecasts"),
        "forecasts:home",
        [STAFF, RETAILER],
        when=has_subjects,
        can_be_home=False,
    )
]
