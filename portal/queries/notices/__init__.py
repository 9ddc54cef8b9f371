"""Notices: queries."""
