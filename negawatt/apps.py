from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class NegawattConfig(AppConfig):
    name = "negawatt"
    verbose_name = _("Negawatt")
