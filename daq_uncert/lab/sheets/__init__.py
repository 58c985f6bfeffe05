"""Readings that were taken on paper, or in a spreadsheet.

Start at `entering`, which takes a sheet into the lab's progress. `rows` writes and reads the sheet's cells.
"""
