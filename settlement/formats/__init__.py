"""Bytes to records and back, one module for each format."""
