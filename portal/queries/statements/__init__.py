"""Statements, comparisons and explanations: queries."""
