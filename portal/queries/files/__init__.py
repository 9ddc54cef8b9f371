"""Importing, exporting and withdrawing inputs: queries."""
