"""Imbalance prices: queries."""
