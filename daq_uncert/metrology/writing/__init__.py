"""Writing a result: rounding, notation, and the figures that go with it (GUM 7)."""
