"""What the parameters' first values cite. They are stored in English, and translated when shown."""

from django.utils.translation import gettext_noop

ORDINANCE = gettext_noop("一般送配電事業託送供給等約款料金算定規則, article 27")
OKINAWA_ORDINANCE = gettext_noop("一般送配電事業託送供給等約款料金算定規則, article 27-2")
NOT_IN_ORDINANCE = gettext_noop("一般送配電事業託送供給等約款料金算定規則, article 27, has no such override")
RETAILER = gettext_noop(
    "One retailer's system (github.com/webdev778/scmnext, 9a3c1ffac2); not checked against the notice"
)
PUBLIC = gettext_noop("Public summaries of the imbalance price rules; not checked against a tariff")
UNDATED = gettext_noop("Public summaries of the imbalance price rules; the start date is unconfirmed")
DESIGN = gettext_noop("The TSOs' design for the central price calculation (2019)")
DOUBTED = gettext_noop(
    "The TSOs' design for the central price calculation (2019); whether it still applies is unconfirmed"
)
REVIEW = "電力・ガス取引監視等委員会, 第84回 制度設計専門会合 (2023-04-25)"
NO_EXCHANGE = gettext_noop("The portal's own choice: Okinawa has no exchange")
EVERY_MISCOUNT = gettext_noop("The portal's own choice: report every miscount")
