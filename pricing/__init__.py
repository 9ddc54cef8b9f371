"""Calculating and checking imbalance prices."""
