"""From text to cells, and what kind of thing each holds.

For speed, a decision is taken once for a shape, which is a text with its digits hidden, and numpy applies it.

lines       groups lines by shape
splitting   where a line's cells start and end, given the separator
kinds       whether a cell is a number, a time, a marker such as OL, garbled or text
units       which unit a piece of text names
sheet       all of these together: each line's `Pattern` of kinds, and any column's cells
digits      a column's cells grouped by shape, from which numbers, times and labels are worked out
"""
