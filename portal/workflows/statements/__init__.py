"""Statements, comparisons and explanations: writes."""
