"""Use cases that join the packages, and the jobs that carry them out."""
