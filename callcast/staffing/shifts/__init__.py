"""The cheapest shifts that cover a need."""
