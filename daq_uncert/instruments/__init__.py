"""Talking to instruments, and looking up their accuracy.

Start at `connection.connect`, which opens one of the `links` and gives a `session` with its `driver`. `meters` and
`generators` work through that session. `datasheet` gives the limit of error for a reading.
"""
