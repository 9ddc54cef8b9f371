"""Statements, comparisons and explanations: API operations."""
