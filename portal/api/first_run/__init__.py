"""The checklist that leads to the first statement."""
