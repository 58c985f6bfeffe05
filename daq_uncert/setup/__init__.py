"""Setup files, and the way from a setup and its readings to results."""
