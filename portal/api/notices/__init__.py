"""Notices, in the portal and by e-mail: API operations."""
