"""Tests of the two promises: what worked at a release keeps working, and the files that it wrote still open."""
