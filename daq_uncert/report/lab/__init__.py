"""The lab's report, its other files, and the sheet to fill in."""
