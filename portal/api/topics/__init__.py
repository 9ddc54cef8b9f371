"""One module for each topic, with its shapes and its `api` of routes."""
