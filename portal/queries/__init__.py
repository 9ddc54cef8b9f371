"""Look-ups, filters and redacted records for a viewer, by feature. Nothing here writes."""
