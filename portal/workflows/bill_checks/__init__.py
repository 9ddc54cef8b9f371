"""Checking the TSO's bills: writes."""
