"""Fits of values in hand, of a log's columns, and of a sweep's points."""
