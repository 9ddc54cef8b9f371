"""A participant's own portal: API operations."""
