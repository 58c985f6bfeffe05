"""From estimates to a result: propagation, coverage and conformity (GUM 5 and 6)."""
