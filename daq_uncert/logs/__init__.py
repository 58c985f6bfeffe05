"""Other programs' files, read as one series. Start at `reader.read_log`, which calls each stage in turn.

    unpacking   What text does the file hold?
    cells       Where is each cell, and is it a number, a time, a marker or text?
    tables      Which lines are rows, headings and titles, and which rows belong together?
    columns     What is each column, and which holds the readings?
    series      Which rows are one thing, and what are their numbers and their unit?
    times       When was each reading taken?

Each stage's docstring says which file takes which decision. A stage settles its question or raises an `InputError`
that names the option to give. The words that they look for, in every language, are in `vocabulary`.

The outcome is a `log.Log`. `parse_report` keeps what became of each line, for `--explain`, and `warnings` says what of
that belongs in a result. A misread file is best traced from `--explain`: mend the first stage that is wrong.
"""
