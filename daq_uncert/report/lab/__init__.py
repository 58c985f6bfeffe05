"""The lab's report, its other files, and the sheet to fill in.

Start at `folder`, which writes them all.
"""
