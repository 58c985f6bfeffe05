"""Byte streams to instruments: sockets, serial ports, VISA and GPIB adapters.

Start at `base.Link`, which says what every link offers. `resources` tells which link a resource string names.
"""
