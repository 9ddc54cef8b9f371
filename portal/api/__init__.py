"""The REST API. `routes` turns each function in `topics` into an operation. See docs/api.md."""
