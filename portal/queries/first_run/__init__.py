"""The first run: what a new installation still lacks."""
