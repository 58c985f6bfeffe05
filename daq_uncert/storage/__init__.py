"""Recordings, their exports, and other programs' logs."""
