"""Users and their roles: queries."""
