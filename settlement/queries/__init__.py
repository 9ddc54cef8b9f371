"""Reading. Nothing here writes, and nothing here knows who is asking."""
