"""Reading the files that people send, into checked records. `files` is the entry point."""
