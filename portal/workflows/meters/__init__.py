"""Unknown points: writes."""
