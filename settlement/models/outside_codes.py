"""The codes by which OCCTO and JEPX know a party or a contract, where they are not the portal's own."""

from django.utils.translation import gettext_lazy as _

from settlement.formats import layouts
from settlement.models.fields import choice_field, code_field, one_of, versioned
from settlement.models.master import MasterRow
from settlement.vocabulary import Area


class OcctoCode(MasterRow):
    layout = layouts.OCCTO_CODES
    affects_amounts = False

    party = code_field(_("party code"))
    area = choice_field(Area, _("area"))
    occto_code = code_field(
        _("OCCTO code"),
        help_text=_("The party's operator code in this area: four characters and the area's digit."),
    )

    class Meta:
        verbose_name = _("OCCTO code")
        verbose_name_plural = _("OCCTO codes")
        constraints = [*versioned("occto_code", "party", "area"), one_of("occto_code", "area", Area.values)]


class JepxCode(MasterRow):
    layout = layouts.JEPX_CODES
    affects_amounts = False

    jepx_code = code_field(_("JEPX code"), help_text=_("The deliveryContractCd in JEPX's results."))
    contract = code_field(_("contract code"))

    class Meta:
        verbose_name = _("JEPX code")
        verbose_name_plural = _("JEPX codes")
        constraints = versioned("jepx_code", "jepx_code")
