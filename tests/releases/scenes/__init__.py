"""What each mode's sample holds. A scene has a `fill(clock)`, its time `NOW`, and `STEPS` that read it."""
