"""The arithmetic of a party's account: what settles what, and late interest."""
