"""Imbalance prices: writes."""
