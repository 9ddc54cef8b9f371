"""Each party's account, its monthly statements, and the journal."""
