"""Plans and their drafts: queries."""
