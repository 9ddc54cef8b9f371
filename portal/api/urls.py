import pkgutil
from importlib import import_module

from django.urls import path

import portal.api
from portal.api import schema

app_name = "api"
urlpatterns = [
    path("schema/", schema.schema_file, name="schema"),
    path("docs/", schema.reference, name="docs"),
]
for module in pkgutil.walk_packages(portal.api.__path__, "portal.api."):
    if routes := getattr(import_module(module.name), "api", None):
        urlpatterns += routes.urlpatterns()
