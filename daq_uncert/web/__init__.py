"""A live, read-only page of recordings."""
