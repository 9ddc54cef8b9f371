"""The timeline, bills and payments, re-billing and disputes."""
