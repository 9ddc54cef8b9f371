"""Master data: API operations."""
