"""A result's figures and its verdict as text.

Start at `notation.statement`, which rounds a value and its uncertainty together and writes them as the GUM does.
"""
