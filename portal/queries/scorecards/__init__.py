"""Scorecards: how well each contract kept to its plans in a month."""
