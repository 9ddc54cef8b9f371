"""What clerks manage in Django's admin: every master table in the catalogue, and users."""

from django.contrib import admin

from portal.admin.master import admin_for
from portal.admin.users import PortalUserAdmin
from portal.catalogue import CATALOGUE
from portal.models import User

admin.site.register(User, PortalUserAdmin)
for model in CATALOGUE.master_models:
    admin.site.register(model, admin_for(model))
