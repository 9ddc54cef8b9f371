"""Plans and their drafts: API operations."""
