"""The computed demand forecast, and its record against the readings."""
