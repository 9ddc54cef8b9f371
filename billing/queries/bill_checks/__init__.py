"""Checking a TSO's bill against the company's own calculation. docs/bill-checks.md describes it."""
