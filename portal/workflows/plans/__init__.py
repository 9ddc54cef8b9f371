"""Plans and their drafts: writes."""
