"""Polynomials through measured points, with the errors that the points share."""
