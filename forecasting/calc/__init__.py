"""Pure functions on arrays: no Django, no clock, no I/O. Nothing that is billed rests on their floats."""
