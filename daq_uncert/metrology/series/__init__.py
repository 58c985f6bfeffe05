"""A series of readings: Type A, and the checks on it (GUM 4.2)."""
