"""Storing bank files, and putting their transfers on the accounts."""
