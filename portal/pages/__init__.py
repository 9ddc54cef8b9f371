"""The pages. Each package here has a `urls` module, and is served under its own name."""
