"""Reading the parties' accounts, on any day."""
