"""Driving function generators."""
