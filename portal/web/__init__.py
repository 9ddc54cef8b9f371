"""What every page is built from. See docs/extending.md."""
