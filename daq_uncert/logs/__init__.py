"""Other programs' files, read in stages: `unpacking`, `cells`, `tables`, `columns`, and then one `series`."""
