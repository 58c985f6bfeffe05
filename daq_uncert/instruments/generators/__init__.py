"""Driving function generators.

Start at `generator.Generator`, which sets a `signal` in a safe order. `dialects` holds each maker's commands.
"""
