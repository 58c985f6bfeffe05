"""Readings and a setup become results: rolling, by period, from stored data, and fitted.

Start at `running.RunningEvaluator`, which a live run, a replay and a recording all feed. Its `history` holds the whole
run's extremes, excursions and `periods`. `analysis` is the way in for stored files, `tail` follows a recording that
still grows, and `sweep_results` evaluates a sweep.
"""
