"""What each party has run up since its last bill: settled days, and an estimate for the others."""
