"""Settlement runs: API operations."""
