"""Master data: writes."""
