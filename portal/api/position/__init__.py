"""The open position: API operations."""
