"""The guides and the glossary."""
