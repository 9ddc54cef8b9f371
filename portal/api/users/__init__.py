"""Managing users and their roles: API operations."""
