"""Every write, with its audit entry and its notices, by feature."""
