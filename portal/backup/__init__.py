"""Backups: one ZIP that holds every table and stored file, in a form that no database is tied to."""
