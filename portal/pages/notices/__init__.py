"""The inbox, and preferences about e-mail."""
