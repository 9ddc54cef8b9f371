from django.urls import path

from portal.pages.desk import mismatch_list, mismatch_page

app_name = "desk"
urlpatterns = [
    path("mismatches/", mismatch_list.mismatches, name="mismatches"),
    path("mismatches/<int:pk>/", mismatch_page.mismatch, name="mismatch"),
]
