"""Making demand forecasts, and keeping them up to date."""
