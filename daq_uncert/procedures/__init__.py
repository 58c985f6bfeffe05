"""Measuring in steps: set or prompt, settle, read, judge, repeat and resume."""
