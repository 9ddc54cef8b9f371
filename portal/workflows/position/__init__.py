"""The open position: writes."""
