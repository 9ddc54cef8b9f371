from django.contrib import admin
from django.contrib.auth import views as auth
from django.contrib.auth.decorators import login_not_required
from django.urls import include, path
from django.views.i18n import set_language

import portal.admin
import portal.web.converters  # noqa: F401
from portal.health import health
from portal.pages.home import home
from portal.pages.navigation import page_modules
from portal.web.errors import not_found, server_error

handler404 = not_found
handler500 = server_error
urlpatterns = [
    path("", home, name="home"),
    path("sign-in/", auth.LoginView.as_view(template_name="account/sign_in.html"), name="sign-in"),
    path("sign-out/", auth.LogoutView.as_view(), name="sign-out"),
    path("language/", login_not_required(set_language), name="language"),
    path("health/", health, name="health"),
    path("admin/", admin.site.urls),
    path("api/v1/", include("portal.api.urls")),
    *(path(f"{module.app_name}/", include(module)) for module in page_modules()),
]
