"""Imbalance prices: API operations."""
