"""A holder's FIT groups, the TSO's 特例① figures beside its plan, and who has taken them up."""
