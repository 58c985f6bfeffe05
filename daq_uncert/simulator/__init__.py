"""Virtual instruments, served over sockets and pseudo-terminals as real ones would be.

Start at `serving.simulate`. `world` is the circuit, `scpi` the instruments' side of the protocol, and `models` lists
the instruments. The simulator never reads a driver's commands, so that a wrong command fails here.
"""
