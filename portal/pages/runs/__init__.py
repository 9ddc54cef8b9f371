"""Starting runs, and their results for the area."""
