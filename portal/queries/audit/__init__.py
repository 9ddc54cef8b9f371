"""The audit trail: queries."""
