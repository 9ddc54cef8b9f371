"""The open position of today and tomorrow, its list to trade, and the threshold."""
