"""The signed-in user's own account: API operations."""
