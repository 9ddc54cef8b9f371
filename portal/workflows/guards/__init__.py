"""What every write is guarded against: stale pages, repeats, and records that rest on another."""
