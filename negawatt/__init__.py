"""Negawatt trading: suppression contracts, groups, baselines and their volumes."""
