"""A setup with a [sweep], as one whole setup for each point.

Start at `points.Sweep`. `table` declares the keys, and `settings` applies a point's values.
"""
