"""Taking readings live: one thread an instrument, and one that collects."""
