"""From text to cells, and what kind of thing each holds."""
