"""The staff's home, the plan editor, previews, receipts and each plan's history."""
