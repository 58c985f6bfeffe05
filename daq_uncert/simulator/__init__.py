"""Virtual instruments, served over sockets and pseudo-terminals as real ones would be."""
