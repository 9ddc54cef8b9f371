"""Negawatt trading, for the aggregator, the retailer and the clerk."""
