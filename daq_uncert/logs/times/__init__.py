"""When a series' readings were taken. Any step may raise `timeline.Untimed`, which `timing` turns into a warning.

sources     which holds: a clock, a column of numbers, or an interval; and what such numbers count
clocks      one time from the columns that hold its parts, and midnight
stamps      a written date or time, taken apart
dates       which of a date's numbers is the day
intervals   an interval and a start that are stated above the table
timeline    offsets and summer time
"""
