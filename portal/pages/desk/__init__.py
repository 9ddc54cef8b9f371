"""Mismatches, knock-on changes, the area board and recorded readings."""
