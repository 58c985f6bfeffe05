"""The instruments' ends of the links.

Start at `interface`, which serves an instrument on the link that was asked for.
"""
