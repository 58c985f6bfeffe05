"""Our own formats: a recording, and its export. docs/recording.md describes both.

Start at `run.Run`, the interface that readers use. `recorder` writes a recording, `recording` reads one, and
`interchange` does both for exports.
"""
