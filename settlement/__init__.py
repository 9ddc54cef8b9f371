"""Contracts, plans, readings, prices and their settlement."""
