"""Importing, exporting and withdrawing inputs: API operations."""
