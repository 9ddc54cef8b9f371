"""Settlement runs: reads."""
