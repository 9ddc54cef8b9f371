"""Writing the files that people download."""
