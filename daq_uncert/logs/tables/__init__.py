"""From cells to tables: their rows, headings and titles."""
