"""A participant's own portal: reads."""
