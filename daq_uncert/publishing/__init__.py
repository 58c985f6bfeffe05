"""Sending a recording to a time-series store."""
