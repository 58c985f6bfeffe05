"""The measurement model: parsing formulas, and checking their units (GUM 4.1)."""
