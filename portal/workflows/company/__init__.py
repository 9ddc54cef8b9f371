"""A participant's own portal: writes."""
