"""The web portal, its commands and its background jobs."""
