"""The business calendar, bills and re-billing."""
