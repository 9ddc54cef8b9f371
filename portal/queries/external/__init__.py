"""External contracts and the trades that rest on them."""
