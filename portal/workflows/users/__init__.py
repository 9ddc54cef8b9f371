"""Users and their roles: writes."""
