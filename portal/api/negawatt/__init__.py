"""Negawatt trading: API operations."""
