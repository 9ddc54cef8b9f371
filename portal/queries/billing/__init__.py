"""The monthly timeline, bills, payments, re-billing and disputes: reads."""
