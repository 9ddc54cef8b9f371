"""A participant's daily work on plans: drafting, checking and submitting them."""
