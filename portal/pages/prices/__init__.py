"""Imbalance prices: what they are, how they came about, and the clerks' checks of them."""
