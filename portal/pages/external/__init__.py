"""External contracts."""
