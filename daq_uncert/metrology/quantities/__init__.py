"""Numbers with units, as people write them: accuracy, tolerances, prefixes."""
