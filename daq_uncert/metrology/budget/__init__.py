"""From estimates to a result: propagation, coverage and conformity (GUM 5 and 6).

Start at `evaluation.evaluate`. It calls `propagation` for u_c, `expansion` for U, and `judging` for the verdict.
"""
