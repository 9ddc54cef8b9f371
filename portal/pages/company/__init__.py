"""A participant's own portal: pages."""
