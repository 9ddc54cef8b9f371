"""The rows of billing that the database itself refuses to change."""

from settlement.models.freezing import declare_frozen, freeze, thaw

__all__ = ["freeze", "thaw"]  # Migrations take them from here.

FROZEN_ROWS = {
    "billing_document": "TRUE",
    "billing_replacement": "TRUE",
    "billing_entry": "TRUE",
    "billing_accountstatement": "TRUE",
    "billing_billing": "OLD.state = 'issued'",
    "billing_memberinvoice": "TRUE",
}
declare_frozen(FROZEN_ROWS)
