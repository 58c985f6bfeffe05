"""Numbers with units, as people write them: accuracies, tolerances, durations and prefixes.

Start at `grammar.parse_amount`, which reads one number with its unit for all the others.
"""
