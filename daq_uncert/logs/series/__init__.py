"""From a column to one series: its rows, numbers, unit and times."""
