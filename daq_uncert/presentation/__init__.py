"""What people are shown, as plain data. Every front end only draws it, so all of them say the same.

Start at `results`. Its `Headline` is a result's statement, verdict and tone, and its `ResultSection` is everything else
that is shown of one result. Tables have one shape, `tables.Table`: `budget` declares the columns of a budget,
`signal_summary` those of periods, days and excursions, and `sweeps` those of a sweep's points. The charts are
`history.HistoryChart` and `curves.Curves`, and `axes` has their ticks. `sources` says where an accuracy comes from.

Nothing here imports Rich, Textual, HTML or matplotlib, and a text is never markup. The drawing is done by `tui`, `web`,
`report` and `api.notebook`. To show something new, add it here first, and then draw it in each front end that needs it.
"""
