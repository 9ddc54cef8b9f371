"""Running work in the background, or inline for a command, with the same code either way."""
