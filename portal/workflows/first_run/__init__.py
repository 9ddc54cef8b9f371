"""The first run: writes."""
