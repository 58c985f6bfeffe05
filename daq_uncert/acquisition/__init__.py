"""Taking readings live, with one thread for each instrument and one thread that collects.

Start at `live.start`, which opens the instruments (`connecting`), starts their threads (`workers`, `meter_worker`) and
runs the `collector`. `shutdown` and `process_endings` switch every output off, however the run ends.
"""
