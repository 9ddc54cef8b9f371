"""Adding external contracts."""
