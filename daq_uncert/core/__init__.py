"""What every other package needs: errors, messages and their translation, files, and the block of readings.

Start at `messages`, which explains how to write anything that a person will read. `toml_tables` checks the files that
users write, and `declarations` explains how to add an option.
"""
