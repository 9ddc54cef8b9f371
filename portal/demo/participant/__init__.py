"""The demo of PORTAL_MODE=participant. A step is a module here with an `ORDER` and a `fill(demo)`."""
