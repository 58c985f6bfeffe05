"""The setup file: its keys, loading and checking it, and opening setups that older versions stored.

Start at `schema`, which declares the keys, and then at `setup.Setup`, which is a checked setup with its `inputs` and
formulas. `type_b` turns an input's keys into its Type B terms.
"""
