"""Checking the TSO's bills: API operations."""
