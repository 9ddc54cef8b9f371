"""Forecasts of demand, from a contract's own readings."""
