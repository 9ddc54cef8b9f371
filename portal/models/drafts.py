"""Plans that are being edited and have not been submitted."""
