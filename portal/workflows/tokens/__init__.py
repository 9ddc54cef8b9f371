"""API tokens: writes."""
