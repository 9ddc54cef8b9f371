"""API tokens: queries."""
