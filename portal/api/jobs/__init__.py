"""Background jobs: API operations."""
