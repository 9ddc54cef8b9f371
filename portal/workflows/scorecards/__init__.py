"""Scorecards: writes."""
