"""The work list of unknown points."""
