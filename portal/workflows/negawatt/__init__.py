"""Negawatt trading: writes."""
