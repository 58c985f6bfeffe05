"""A series of readings: Type A, the checks on it (GUM 4.2), and what the signal did over time.

Start at `type_a.type_a`. `rolling` keeps a window up to date, and `signal_summary` follows a whole run.
"""
