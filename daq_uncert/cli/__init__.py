"""The command line, with one module for each command.

Start at `app`, which lists the commands. `exit_status` turns every ending into a status. Most options come in `groups`
from `generated_flags`, which is written from their declarations. Heavy imports wait inside the commands, so that --help
is quick.
"""
