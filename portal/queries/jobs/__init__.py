"""Background jobs: queries."""
