"""Market information: look-ups."""
