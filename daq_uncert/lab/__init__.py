"""The lab programme, free of any user interface."""
