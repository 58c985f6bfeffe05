"""Measuring in steps, as a sweep and the lab do: set or prompt, settle, read, repeat and resume.

Start at `engine.Engine`, which measures one `step` at a time. `operator` is whoever answers the prompts, and `sweeping`
runs a whole sweep.
"""
