"""A live, read-only page of recordings.

Start at `routes`, which lists the addresses. `bench` follows one recording for all its viewers, and `content` says what
a page shows.
"""
