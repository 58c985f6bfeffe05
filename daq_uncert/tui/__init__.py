"""The Textual screens of the monitor, the sweep and the lab.

Start at `monitor.MonitorApp`. A screen only draws what it is given, so it never waits for an instrument.
`renderables` draws the presentation with Rich, for the screens and for the commands that print.
"""
