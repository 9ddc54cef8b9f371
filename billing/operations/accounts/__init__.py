"""Adding entries to the parties' accounts."""
