from django.contrib.auth import views as auth
from django.urls import path

from portal.pages.account import views

app_name = "account"
urlpatterns = [
    path("", views.Account.as_view(), name="settings"),
    path("code/", views.give_code, name="code"),
    path("codes/", views.set_up_codes, name="set-up-codes"),
    path("codes/off/", views.turn_off_codes, name="turn-off-codes"),
    path("reset/", views.ResetRequest.as_view(), name="reset"),
    path("reset/<uidb64>/<token>/", views.NewPassword.as_view(), name="new-password"),
    path("invitation/<uidb64>/<token>/", views.Invitation.as_view(), name="invitation"),
    path(
        "reset/done/",
        auth.PasswordResetCompleteView.as_view(template_name="account/reset_done.html"),
        name="reset-done",
    ),
]
