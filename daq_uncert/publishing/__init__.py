"""Sending a recording to a time-series store.

Start at `publisher.Publisher`. `lines` writes InfluxDB's line protocol, and `store` sends it.
"""
