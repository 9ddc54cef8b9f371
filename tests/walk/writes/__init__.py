"""One module for each feature, with the scenes in which its writes are walked."""
