"""Fits of values in hand, of a log's columns, and of a sweep's points.

Start at `of_values.fit_columns`. The modules here gather the points and their meters' errors, and `metrology.fitting`
does the mathematics.
"""
