"""Scorecards: pages."""
