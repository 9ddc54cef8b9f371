"""The audit trail: API operations."""
