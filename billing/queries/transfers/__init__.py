"""Telling which transfer a record of a bank file is, and whose money that is."""
