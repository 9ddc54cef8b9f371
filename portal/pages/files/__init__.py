"""Uploading, previewing and withdrawing imports, with templates and exports."""
