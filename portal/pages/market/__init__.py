"""Market information: pages."""
