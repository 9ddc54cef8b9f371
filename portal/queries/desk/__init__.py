"""Mismatches and their review, knock-on changes and the area board: queries."""
