"""Checking the TSO's bills: reads."""
