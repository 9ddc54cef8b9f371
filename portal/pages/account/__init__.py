"""A user's own password and one-time codes."""
