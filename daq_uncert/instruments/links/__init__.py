"""Byte streams to instruments."""
