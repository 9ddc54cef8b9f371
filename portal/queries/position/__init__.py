"""The open position: queries."""
