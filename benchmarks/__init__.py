"""Measurements of the product: its speed beside its peers, and how often its intervals hold the truth."""
