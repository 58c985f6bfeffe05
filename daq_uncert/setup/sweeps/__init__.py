"""A setup with a [sweep]: its points, and their results."""
