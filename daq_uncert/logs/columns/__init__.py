"""What each column of a table is, judged on its first rows, and which one holds the readings.

column          the roles: readings, a counter, a time, a channel, a setting, units or text
roles           each column's role, from the `evidence` of its own cells and heading
number_roles    the same for a column of numbers, as one list of rules
neighbours      the roles that only the other columns show, as for Year, Month and Day
progressions    the evidence in how a column's numbers run
heading_units   the unit that a heading gives, and how sure it is
choice          the column that `--column` means, or the only one that fits
"""
