"""From cells to tables (`table.Table`). `layout` tells the format, and takes one of two ways.

Lines that name their own values are parsed by `json_lines` or `labelled`, and `records` makes one table of them.
Any other text, and a `labview` file once its headers are comments, goes through these:

separator   which mark parts the cells, by finding the tables with each
blocks      whether a line is a row or text, and which rows are alike
headings    which lines above a block head its columns
finding     whether a block goes on with an earlier table, on the evidence in `titles`
turning     whether the readings lie along a row

`selection` then numbers the tables, and chooses one or asks for `--table`.
"""
