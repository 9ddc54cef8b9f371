from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.pages.jobs import views
from portal.pages.navigation import MenuItem, Section
from portal.web.guards import CLERK

app_name = "jobs"
urlpatterns = [
    path("", views.job_list, name="list"),
    path("<int:pk>/", views.job_detail, name="detail"),
    path("<int:pk>/progress/", views.job_progress, name="progress"),
    path("<int:pk>/retry/", views.job_retry, name="retry"),
]
MENU = [MenuItem(Section.DATA, 80, _("Jobs"), "jobs:list", [CLERK])]
