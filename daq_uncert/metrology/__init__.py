"""Pure mathematics: no I/O, threads or clocks."""
