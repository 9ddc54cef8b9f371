"""Negawatt's use cases, and the notices that go with them."""
