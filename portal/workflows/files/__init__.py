"""Importing, exporting and withdrawing inputs: writes."""
