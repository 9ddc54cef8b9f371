"""Market information: API operations."""
