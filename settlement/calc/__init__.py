"""The settlement rules as pure functions on integer arrays: no database, clock or floats."""
