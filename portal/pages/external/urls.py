from django.urls import path

from portal.pages.external import views

app_name = "external"
urlpatterns = [
    path("", views.listing, name="list"),
    path("add/", views.add, name="add"),
    path("<code:contract>/<month:month>.csv", views.lines, name="lines"),
]
