"""Master data: queries."""
