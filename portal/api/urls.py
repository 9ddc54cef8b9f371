import pkgutil
from importlib import import_module

from django.urls import path

from portal.api import schema, topics

app_name = "api"
urlpatterns = [
    path("schema/", schema.schema_file, name="schema"),
    path("docs/", schema.reference, name="docs"),
]
for module in pkgutil.iter_modules(topics.__path__, f"{topics.__name__}."):
    urlpatterns += import_module(module.name).api.urlpatterns()
