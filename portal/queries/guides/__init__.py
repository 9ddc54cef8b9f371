"""The guides and the glossary: queries."""
