"""File formats. This package holds the layouts and cell types that reading and reports share."""
