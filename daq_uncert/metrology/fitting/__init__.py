"""Polynomials through measured points, with the errors that the points share.

Start at `fit.Fit`. `curve` does the least squares, and `propagation` adds the meters' errors.
"""
