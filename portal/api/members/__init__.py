"""Inside a balancing group: members' forecasts, the sharing rule, and the holder's invoices."""
