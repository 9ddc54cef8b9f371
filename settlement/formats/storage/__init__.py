"""The binary blocks in which series and results are stored."""
