"""Writing: one use case, one transaction."""
