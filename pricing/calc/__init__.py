"""Pure functions on integers: no Django, no clock, no I/O."""
