from django.contrib.admin.apps import SimpleAdminConfig


class PortalAdminConfig(SimpleAdminConfig):
    """`portal.urls` loads the admin's pages, so that commands and workers start without them."""

    default_site = "portal.admin_site.PortalAdminSite"
