"""Readings and a setup become results: rolling, by period, from stored data, and fitted.

Start at `running.RunningEvaluator`, which a live run, a replay and a recording all feed with blocks of readings. Its
`history` holds the whole run's extremes, excursions and `periods`, and `rollback` takes withdrawn readings out again.
`analysis` is the way in for stored files, which all have the interface in `stored_data`. `tail` follows a recording
that still grows, and `sweep_results` evaluates a sweep.
"""
