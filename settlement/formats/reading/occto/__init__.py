"""The XML messages of OCCTO's business protocols: see docs/occto.md."""
