"""Writing: each function is one use case, and what it publishes commits in one transaction."""
