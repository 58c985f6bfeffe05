"""Results, tables and charts as plain data, for every front end to draw.

Start at `tables`.
"""
