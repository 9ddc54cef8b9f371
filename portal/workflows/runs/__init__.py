"""Settlement runs: writes."""
