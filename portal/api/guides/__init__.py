"""The guides and the glossary: API operations."""
