from django.urls import URLPattern

from portal.pages.navigation import MenuItem

app_name = "ledger"
urlpatterns: list[URLPattern] = []
MENU: list[MenuItem] = []
