"""Configuring and reading multimeters."""
