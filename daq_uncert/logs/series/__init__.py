"""From a column to one series. `readings` calls these in turn, and gives each row its `RowStatus`.

edges        whether the first rows are settings, and the last summaries
conditions   the rows that `--where` keeps
numbers      each cell's value, and which mark is the decimal one
labels       whether another column shows that the rows are several series
units        the one unit that the cells, the heading and `--unit` come to
"""
