"""Unknown points: look-ups."""
