"""Statements, and the pages that explain their amounts."""
