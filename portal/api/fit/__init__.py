"""FIT groups and the 特例① figures: API operations."""
