"""Configuring and reading multimeters.

Start at `multimeter.Multimeter`. `configuration` puts the meter into a known state, `dialects` holds each maker's
commands, and `typed` is for meters that a person reads.
"""
