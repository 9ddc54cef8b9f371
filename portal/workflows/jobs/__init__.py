"""Background jobs: writes."""
