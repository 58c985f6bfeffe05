"""The measurement model: parsing formulas, and checking their units (GUM 4.1).

Start at `model.compile_outputs`. `parser` reads the text, `dimensions` checks the units, and `expression` evaluates and
differentiates.
"""
