"""Bank files, batches of transfers and bank accounts."""
