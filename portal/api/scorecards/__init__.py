"""Scorecards: API operations."""
