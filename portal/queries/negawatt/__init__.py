"""Negawatt trading: queries."""
