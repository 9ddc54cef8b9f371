"""The TSO's bills beside the company's own calculation."""
