"""Talking to instruments, and looking up their accuracy.

Start at `roles`, which says what an instrument can do, and `kinds`, which says how each kind is opened and which
`tables` hold its settings. `connection.connect` opens one of the `links` and gives a `session` with its `driver`.
`meters` and `generators` work through that session. `datasheet` gives the limit of error for a reading.
"""
