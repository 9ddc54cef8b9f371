"""The first account, and the checklist that leads to the first statement."""
