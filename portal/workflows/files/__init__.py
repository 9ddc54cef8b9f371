"""Inputs written back out: templates, exports and plans in OCCTO's XML."""
