"""From cells to tables (`table.LogTable`). `layout` tells the format, and takes one of two ways.

Lines that name their own values are parsed by `json_lines` or `labelled`, and `records` makes one table of them.
Any other text, and a `labview` file once its headers are comments, goes through these:

separator      which mark parts the cells, by finding the tables with each; `commas` may be decimal marks instead
margin         how many empty columns to cut off at the left
text_lines     whether a line is a row or text
blocks         which rows between two lines of text are alike
headings       which lines above a block head its columns; the others may be `titles`
finding        which earlier table a block could go on with
table_breaks   whether the text between them parts them, or the text and their `levels` together
untitled       whether their levels part rows that have no text between them
transpose      whether the readings lie along a row

`selection` then numbers the tables, with lists of `settings` last, and chooses one or asks for `--table`.
"""
